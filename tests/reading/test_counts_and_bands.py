"""Files in which a row is not one claim: counts, probabilities, bands, and several claims in a row."""

import pandas as pd
import pytest

from ruincore.data.reading import AmbiguousFileError, read_claims
from ruincore.errors import RuinError

SIZES = [200] * 5 + [700] * 2 + [4000]


def read(text, **options):
    return read_claims(text.encode(), **options)


def question(text, **options):
    with pytest.raises(AmbiguousFileError) as asked:
        read(text, **options)
    return asked.value


COUNT_HEADERS = """Claim amount;Number of claims|Size;Count|Loss;Frequency|x;freq|Amount;No. of claims|Amount;# claims
Amount;ClaimNb|amount;n_claims|Schadenhöhe;Anzahl|Betrag;Anzahl der Schäden|Schaden;Häufigkeit
Montant;Nombre de sinistres|Coût;Effectif|Importe;Nº de siniestros|Bedrag;Aantal schades|Belopp;Antal|Kwota;Liczba szkód
Importo;Numero di sinistri|Сумма;Количество|金額;事故件数"""


@pytest.mark.parametrize("header", COUNT_HEADERS.replace("\n", "|").split("|"))
def test_a_column_of_counts_repeats_its_amounts(header):
    claims = read(f"{header}\n200;5\n700;2\n1500;0\n4000;1\n")
    assert (claims.amounts.tolist(), claims.count_column) == (SIZES, header.split(";")[1])


def test_counts_in_other_layouts():
    assert read("Count,Amount\n1,4000\n2,700\n5,200\n8,Total\n").amounts.tolist() == SIZES[::-1]
    assert read("Amount;Count\n200,00;1.250\n700,00;95\nSumme;1.345\n").amounts.size == 1345
    assert read("Amount,Count\n200.5,3.000\n700.5,1.000\n").amounts.size == 4
    assert read_claims(pd.DataFrame({"amount": [200, 700, 4000], "count": [5.0, 2, 1]})).amounts.tolist() == SIZES
    assert "stand for 40 claims" in read("Amount,Count\nNA,40\n200,5\n700,2\nTotal,47\n").warnings[0]
    dated = read("Year,Amount,Count\n2020,200,3\n2020,700,1\n2021,200,2\n2021,700,1\n")
    assert dated.dates.astype("datetime64[Y]").astype(str).tolist() == ["2020"] * 4 + ["2021"] * 3


@pytest.mark.parametrize("name", ["n", "Claims", "Times", "Darab"])
def test_what_may_be_a_count_is_a_question(name):
    text = f"Amount,{name}\n200,5\n700,2\n4000,1\n"
    asked = question(text)
    assert (asked.argument, list(asked.choices.values())) == ("count", [name, False])
    assert read(text, count=name).amounts.tolist() == read(text, count=1).amounts.tolist() == SIZES
    assert read(text, count=False).amounts.tolist() == [200, 700, 4000]


def test_a_size_comes_before_its_product_with_the_count():
    claims = read("Claim amount,Number of claims,Total amount\n200,5,1000\n700,2,1400\n4000,1,4000\nTotal,8,6400\n")
    assert claims.amounts.tolist() == SIZES and '"Total amount"' in " ".join(claims.notes)
    averages = read("Average claim,Number of claims,Total amount\n200,5,1000\n700,2,1400\n")
    assert "seems to be their total" in averages.warnings[0]


@pytest.mark.parametrize("text", ["Claim amount,200,700,4000\nNumber of claims,5,2,1\n", "x;1;5\nP(x);0,5;0,5\n"])
@pytest.mark.parametrize("amount", [None, "all"])
def test_a_table_on_its_side_is_refused(text, amount):
    with pytest.raises(RuinError, match="on its side"):
        read(text, amount=amount)


def test_a_policy_year_dates_claims_that_have_no_other_date():
    assert str(read("Policy year,Loss\n2019/20,500\n2020/21,70\n").dates[1]) == "2020-01-01"
    assert read("Policy year,Loss date,Loss\n2019,2020-03-01,500\n2020,2020-12-01,70\n").date_column == "Loss date"
    assert read("Policy year,Loss\n1,500\n3,70\n").dates is None


def test_totals_are_never_multiplied_by_their_counts():
    for text in ("Count,Total paid\n2,900\n1,300\n", "Policy,ClaimNb,ClaimAmount\nA,2,900\nB,1,300\nC,0,0\n"):
        claims = read(text)
        assert claims.amounts.tolist() == [900, 300]
        assert "seems to be their total" in claims.warnings[0]
    assert question("Year,Number of claims,Amount\n2020,12,9000\n2021,15,8000\n").argument == "count"


@pytest.mark.parametrize("name", ["Number of vehicles", "Claim number", "Deductible", "zzz", "Share"])
def test_every_other_column_of_numbers_is_named(name):
    claims = read(f"Amount,{name}\n700,3\n200,2\n4000,7\n")
    assert claims.amounts.size == 3
    assert f'"{name}"' in " ".join(claims.notes)


@pytest.mark.parametrize(("count", "said"), [("1e12", "adds up to"), ("1e308", "adds up to"), ("", "empty cell")])
def test_counts_that_cannot_be(count, said):
    with pytest.raises(RuinError, match=said):
        read(f"Amount,Count\n200,{count}\n700,2\n900,3\n")


@pytest.mark.parametrize("count", ["2.5", "-1", "many"])
def test_a_chosen_count_must_be_whole(count):
    with pytest.raises(RuinError, match="in row 2"):
        read(f"Amount,k\n200,{count}\n700,2\n", count="k")


@pytest.mark.parametrize(
    "text",
    [
        "amount,probability\n0,0.5\n700,0.3\n4000,0.2\n",
        "Betrag;Wahrscheinlichkeit\n700;30%\n200;50%\n4000;20%\n",
        "Montant;Probabilité\n200;0,33\n700;0,33\n4000;0,33\n",
        "Loss,Probability\n200,3/4\n700,1/6\n4000,1/12\n",
        "Loss,Frequency\n200,0.5\n700,0.3\n4000,0.2\n",
        "Loss,Cumulative probability\n200,0.5\n700,0.8\n4000,1\n",
        "Amount,Valószínűség\n200,0.5\n700,0.3\n4000,0.2\n",
    ],
)
def test_a_table_of_probabilities_is_a_law_and_not_claims(text):
    with pytest.raises(RuinError, match=r"probabilities.*Discrete"):
        read(text)


def test_other_shares_are_no_such_table():
    assert read("Amount,Fraud probability\n700,0.5\n200,0.3\n4000,0.2\n").amounts.size == 3
    assert read("Amount,Share\n500,0.5\n200,0.2\n300,0.3\n").amounts.size == 3


@pytest.mark.parametrize(
    "text",
    [
        "Claim size,Number of claims\n0-100,9\n100-400,5\n400-2000,2\n",
        "Schadenhöhe;Anzahl\nbis 1.000;9\n1.001 bis 5.000;5\nüber 5.000;2\n",
        "Tranche;Effectif\nde 0 à 999,99;9\nde 1 000 à 4 999,99;5\n",
        'Interval,n\n"(0, 100]",9\n"(100, 400]",5\n',
        "0–100\t9\n100–400\t5\n400+\t2\n",
        "From,To,Claims\n0,100,9\n101,400,5\n401,2000,2\n",
        "Up to,Count\n100,9\n400,5\n",
        "Band,Count,Total amount\n0-1k,9,4100\n1k-5k,5,9000\n",
        "Amount,Count\n100,9\n400,5\n900,3\n>900,2\n",
    ],
)
def test_bands_are_refused_as_bands(text):
    with pytest.raises(RuinError, match="size bands") as refusal:
        read(text)
    assert not isinstance(refusal.value, AmbiguousFileError)


def test_bands_that_only_label_claims_are_harmless():
    assert read("Size band,Age,Amount\n0-100,18-25,70\n100-400,26-35,250\n").amounts.tolist() == [70, 250]
    assert read("Band,Middle,Count\n0-100,50,2\n100-400,250,1\n", amount="Middle").amounts.tolist() == [50, 50, 250]


@pytest.mark.parametrize(
    "text",
    [
        "3.5,12.25,4.5\n80.5\n6.5,2.5\n",
        "3,5;12,25;4,5\n80,5\n6,5;2,5\n",
        "3.5\n12.25 4.5 80.5\n6.5 2.5\n",
        "3.5\n12.25\n4.5,80.5\n6.5\n2.5\n",
        "3.5\t12.25\t4.5\n80.5\t6.5\t2.5\n",
        "Claim 1,Claim 2,Claim 3\n3.5,12.25,4.5\n80.5,,\n6.5,2.5,\n",
    ],
)
def test_several_claims_in_a_row(text):
    assert "all" in question(text).choices.values()
    assert read(text, amount="all").amounts.tolist() == [3.5, 12.25, 4.5, 80.5, 6.5, 2.5]


@pytest.mark.parametrize(
    "text",
    [
        "Year,Loss 1,Loss 2,Total\n2020,30,50,80\n2021,70,,70\n",
        "2020,30,50\n2021,70\n",
        "2020;2021\n30;70\n50;\n",
        "Losses 2020;Losses 2021\n30;70\n50;\n",
    ],
)
def test_claims_in_rows_or_columns_keep_their_years(text):
    claims = read(text, amount="all")
    years = claims.dates.astype("datetime64[Y]").astype(str)
    assert sorted(zip(years, claims.amounts, strict=True)) == [("2020", 30), ("2020", 50), ("2021", 70)]


TIMES = "0.04;6900\n0.31;34800\n0.52;2100\n1.17;113000\n1.66;10800\n"


@pytest.mark.parametrize("name", ["Loss time", "Claim arrival", "Schadenzeitpunkt", "Temps du sinistre", "Tiempo"])
def test_times_are_not_amounts(name):
    claims = read(f"{name};Building\n{TIMES}")
    assert claims.amount_column == "Building"
    assert name in " ".join(claims.notes)


@pytest.mark.parametrize("header", ["", "t;y\n", "Loss ido;Building\n"])
def test_what_may_be_times_is_a_question(header):
    assert question(header + TIMES).argument == "amount"


def test_amounts_at_their_policy_limits_are_reported():
    assert "may have been larger" in " ".join(read("Paid,Limit\n500,500\n80,500\n500,500\n").notes)
    assert "limits differ" in read("Paid,Limit\n500,500\n80,500\n900,900\n").warnings[0]


def test_progress_is_reported_and_can_stop_the_reading():
    read("Amount\n5\n", progress=(shares := []).append)
    assert shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        read("Amount\n5\n", progress=lambda share: 1 / 0)


def test_what_only_resembles_counts_or_bands():
    assert read("Occurrence,Amount\n4711,500\n4712,70\n4790,330\n").amounts.size == 3
    assert read("No,Amount\n1,70\n2,330\n3,500\n").amounts.size == 3
    assert read("Amount,Cumulative count\n100,5\n200,8\n900,10\n").count_column is None
    assert read("Count,Note,Amount\n1,driver under 25,500\n1,hail,700\n").amounts.size == 2
    assert question("Count,Amount\n1,500\n2,70\n3,330\n").argument == "count"
    assert question("Date,Amount,n\n2021-01-14,500,3\n2021-02-14,250,1\n").argument == "count"
    assert read("Amount,Count,Percent\n200,5,62.5%\n700,2,25%\n4000,1,12.5%\n").amounts.tolist() == SIZES
