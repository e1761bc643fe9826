"""The choice of the amount and the loss date, and the ways to change it."""

import dataclasses
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from ruincore.data.reading import AmbiguousFileError, read_claims
from ruincore.errors import RuinError

WHOLE = [1250, 380, 12840, 96]
OTHER = [90210.5, 1011.25, 60601.0, 30301.0]
DAYS = ["2021-01-14", "2021-03-02", "2021-07-25", "2021-11-09"]


def read(columns, **options):
    return read_claims(pd.DataFrame(columns).to_csv(index=False).encode(), **options)


DECOYS = """Claim ID|ClaimNo|claim_number|Claim #|Policy|Postcode|PLZ|Schadennummer|N° sinistre|Sum insured
Premium amount|Deductible|Loss ratio|Claim count|Reserve|Paid|Vehicle value|Versicherungssumme|Recovery amount"""


@pytest.mark.parametrize("decoy", DECOYS.replace("\n", "|").split("|"))
@pytest.mark.parametrize("name", ["Amount", "Loss", "Total incurred"])
def test_decoys_are_not_the_amount(decoy, name):
    assert read({decoy: OTHER, name: WHOLE}).amount_column == name


@pytest.mark.parametrize(
    "name", ["Schadenaufwand", "Coût", "Importe", "Schadebedrag", "Loss net of deductible", "Amount (year 2021)", "zzz"]
)
def test_amount_names(name):
    columns = {"Claim": [4711, 4712, 4713, 4714], "Loss year": [2020, 2021, 2021, 2022], name: WHOLE}
    claims = read(columns)
    assert (claims.amount_column, claims.date_column) == (name, "Loss year")


def test_incurred_before_paid_and_reserve():
    claims = read({"Paid amount": OTHER, "Reserve amount": OTHER, "Incurred": WHOLE})
    assert claims.amount_candidates == ("Incurred", "Paid amount", "Reserve amount")


def test_totals_before_parts_and_gross_before_net():
    assert read({"Building amount": OTHER, "Contents amount": OTHER, "Total": WHOLE}).amount_column == "Total"
    assert read({"Net incurred": OTHER, "Gross incurred": WHOLE}).amount_column == "Gross incurred"


@pytest.mark.parametrize("decoy", ["Building size", "Property value", "Loss district"])
def test_a_money_word_among_unknown_words_does_not_beat_a_plain_name(decoy):
    with pytest.raises(AmbiguousFileError, match="amount"):
        read({decoy: WHOLE, "Paid": OTHER})


def test_amounts_that_look_like_years_or_serial_dates():
    assert read({"date": DAYS, "amount": [2039, 2088, 1966, 2013]}).amounts.tolist() == [2039, 2088, 1966, 2013]
    assert read({"x": [2039, 2088, 1966, 2013]}).amounts.tolist() == [2039, 2088, 1966, 2013]
    assert read({"id": [44210, 44300, 44500, 44600], "amount": WHOLE}).dates is None


def test_no_header():
    claims = read_claims(b"5400476,2021,1250\n5400477,2021,380\n5400478,2022,12840\n")
    assert (claims.amount_column, claims.date_column) == ("Column 3", "Column 2")


@pytest.mark.parametrize("columns", [{"a": OTHER, "b": OTHER}, {"policy number": WHOLE, "date": DAYS}])
def test_no_clear_amount_is_a_question(columns):
    with pytest.raises(AmbiguousFileError) as asked:
        read(columns)
    assert asked.value.argument == "amount"
    assert len(read(columns, amount=next(iter(asked.value.choices.values()))).amounts) == 4


def test_an_unreadable_amount_column_is_not_replaced_by_another():
    with pytest.raises(RuinError):
        read({"score": OTHER, "Claim amount": ["5 XYZ", "6 XYZ", "7 XYZ", "8 XYZ"]})


@pytest.mark.parametrize("name", ["Date of loss", "AccidentDate", "Date de survenance", "Schadendatum", "Date"])
def test_the_loss_date_among_others(name):
    claims = read({"Birth date": DAYS, "Policy start": DAYS, "Loss reported": DAYS, name: DAYS, "Amount": WHOLE})
    assert claims.date_column == name
    assert len(claims.date_candidates) == 4


def test_a_birth_date_is_not_a_loss_date():
    assert read({"Date of birth": DAYS, "Amount": WHOLE}).dates is None


def test_choosing_by_name_or_position():
    columns = {"Amount": WHOLE, "Other": OTHER, "Loss date": DAYS, "Reported": DAYS}
    for amount, date in (("Other", "Reported"), (" other", "REPORTED"), (1, 3), ("1", np.int64(3))):
        claims = read(columns, amount=amount, date=date)
        assert (claims.amounts.tolist(), claims.date_column) == (OTHER, "Reported")
    with pytest.raises(RuinError, match=r"amount='Cost' is not in the file.*\"Other\""):
        read(columns, amount="Cost")
    with pytest.raises(RuinError, match="not a column of amounts"):
        read(columns, amount="Reported")


def test_frames():
    dates = pd.to_datetime([f"{day} 23:30" for day in DAYS]).tz_localize("America/New_York")
    frames = [
        pd.DataFrame({"when": dates, "amount": pd.array([1.25, 3.075, None, 0], dtype="Float64")}),
        pd.DataFrame({"when": dates.date, "amount": [Decimal("1.250"), "3,0750", None, 0]}),
        pd.Series([1.25, 3.075, np.nan, 0], index=dates),
    ]
    for frame in frames:
        claims = read_claims(frame)
        assert (claims.amounts.tolist(), claims.dates.astype(str).tolist()) == ([1.25, 3.075], DAYS[:2])


def test_the_result_is_frozen_and_has_a_preview():
    claims = read({"date": DAYS, "amount": WHOLE})
    assert claims.preview.to_dict("list") == {"date": DAYS, "amount": [str(value) for value in WHOLE]}
    assert (claims.amounts.dtype, claims.dates.dtype) == (np.float64, np.dtype("datetime64[D]"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        claims.notes = ()
    with pytest.raises(ValueError, match="read-only"):
        claims.amounts[0] = 1
