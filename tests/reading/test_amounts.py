"""Amounts in every usual spelling, and the account of those that are not claims."""

import pickle

import pytest

from ruincore.data.reading import AmbiguousFileError, read_claims
from ruincore.errors import RuinError


def column(*cells, **options):
    return read_claims("\n".join(["note\tamount", *(f"a\t{cell}" for cell in cells)]).encode(), **options)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,073,500.10", 1073500.1),
        ("1.073.500,10", 1073500.1),
        ("1 073 500,10", 1073500.1),
        ("1\u202f073\xa0500,10\xa0€", 1073500.1),
        ("1'073'500.10", 1073500.1),
        ("CHF 1’250.–", 1250),
        ("Fr. 12.50", 12.5),
        ("1.250,- €", 1250),
        ("10,73,500.10", 1073500.1),
        ("1.073.500", 1073500),
        ("1,073,500", 1073500),
        ("0,250", 0.25),
        ("1250,500", 1250.5),
        ("$ 380", 380),
        ("R$ 380,5", 380.5),
        ("380.50 USD", 380.5),
        ("EUR380", 380),
        ("380,50 zł", 380.5),
        ("380 kr.", 380),
        ("+380", 380),
        ("￥３８０．５", 380.5),
        ("380.", 380),
        (".5", 0.5),
        ("1.2505E+03", 1250.5),
        ("1,25E+06", 1.25e6),
        ("1e-3", 0.001),
        ("250k", 250e3),
        ("1,5 Mio. €", 1.5e6),
        ('="380.5"', 380.5),
        ("000380.50", 380.5),
        ("821.4923904594787", 821.4923904594787),
    ],
)
def test_spelling(cell, value):
    assert column(cell, "7").amounts.tolist() == [value, 7]


@pytest.mark.parametrize("cell", ["-150", "−150", "(150.00)", "($150)", "$(150)", "150-", "150,00-", "-€150", "150 CR"])
def test_negative(cell):
    claims = column("7", cell, "8")
    assert claims.amounts.tolist() == [7, 8]
    assert claims.left_out["negative"] == 1


@pytest.mark.parametrize(
    "cell",
    ["12%", "100-200", ">1000", "1,2,3", "12 34", "CLM123", "inf", "1e999", "(15", "2021-01-14", "#REF!", "1.2.3"],
)
def test_what_is_not_an_amount_is_reported_and_never_trimmed_to_one(cell):
    claims = column("7", cell, "8")
    assert claims.amounts.tolist() == [7, 8]
    assert f'Left out 1 unreadable amount, such as "{cell}" in row 3.' in claims.notes


def test_every_row_is_accounted_for():
    claims = column("5.5", "0", "0.00", "-1", "", "NA", "#N/A", "open", "6")
    assert claims.left_out == {"zero": 2, "negative": 1, "blank": 3, "unreadable": 1, "total": 0}
    assert "Left out 2 zero amounts, first in row 3." in claims.notes


@pytest.mark.parametrize(("mark", "other"), [",.", ".,"])
def test_decimal_or_thousands_is_a_question_whose_choices_settle_it(mark, other):
    cells = (f"1{mark}250", f"12{mark}910", "380")
    with pytest.raises(AmbiguousFileError, match="decimal") as asked:
        column(*cells)
    question = pickle.loads(pickle.dumps(asked.value))
    assert (question.argument, set(question.choices.values())) == ("decimal", {".", ","})
    assert column(*cells, decimal=mark).amounts.tolist() == [1.25, 12.91, 380]
    assert column(*cells, decimal=other).amounts.tolist() == [1250, 12910, 380]


def test_one_late_cell_settles_the_column():
    assert column(*["1.250"] * 2000, "1.073.500").amounts[0] == 1250
    assert column(*["1.250"] * 2000, "1073.500").amounts[0] == 1.25


def test_one_stray_cell_does_not_shrink_the_column_a_thousandfold():
    with pytest.raises(AmbiguousFileError):
        column(*["1.250"] * 50, "12.5")


def test_other_amount_columns_settle_the_mark():
    assert read_claims(b"incurred;paid\n1.250;10,50\n3.000;7,25\n").amounts.tolist() == [1250, 3000]


def test_mixed_marks():
    claims = column("12.5", "13,5")
    assert claims.amounts.tolist() == [12.5, 13.5]
    assert any("mix decimal marks" in note for note in claims.notes)
    with pytest.raises(AmbiguousFileError):
        column("12.5", "13,5", "1,250")


def test_a_decimal_mark_that_the_file_contradicts_is_refused():
    with pytest.raises(RuinError, match="decimal=',' does not fit"):
        column("1250.50", "380.00", decimal=",")


def test_several_currencies_are_reported():
    for claims in (column("$5", "€6"), read_claims(b"amount,currency\n5,USD\n6,EUR\n")):
        assert any("several currencies" in note for note in claims.notes)
    assert not any("several currencies" in note for note in column("5 EUR", "€6").notes)


def test_no_positive_amount_is_refused():
    with pytest.raises(RuinError, match="no positive amounts"):
        column("-5", "0")
