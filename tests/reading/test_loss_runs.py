"""Loss runs as claims systems and brokers write them: lines, statuses, reserves, and several rows a claim."""

import pickle

import pytest

from ruincore.data.reading import AmbiguousFileError, read_claims
from ruincore.errors import RuinError
from ruincore.notes import has_code

RUN = """Claim,{line},Loss date,{reported},{status},Incurred
A-11,Auto,2021-01-14,2021-01-20,Closed,1250
A-12,Property,2021-03-02,2022-02-01,Re-opened,380
A-13,AUTO,2022-07-25,,Open,12840
A-14,Auto,2022-11-09,2022-11-09,Closed without payment,0
A-15,Property,2022-12-09,2022-12-19,Settled,96
"""


def run(line="LoB", reported="Reported", status="Status"):
    return RUN.format(line=line, reported=reported, status=status)


def read(text, **options):
    return read_claims(text.encode(), **options)


def question(content, **options):
    with pytest.raises(AmbiguousFileError) as asked:
        read_claims(content, **options)
    return asked.value


def amounts_by_line(claims):
    return {name: line.amounts.tolist() for name, line in claims.by_line().items()}


def days(dates):
    return dates.astype(str).tolist()


def test_every_role_of_a_loss_run(saved):
    claims = read_claims(saved(run()))
    assert amounts_by_line(claims) == {"Auto": [1250, 12840], "Property": [380, 96]}
    assert days(claims.reported) == ["2021-01-20", "2022-02-01", "NaT", "2022-12-19"]
    assert (claims.is_open.tolist(), claims.rows.tolist()) == ([False, True, True, False], [2, 3, 4, 6])
    assert has_code(claims.notes, "lines") and not claims.warnings and claims.basis == "incurred"
    property_claims = claims.by_line()["Property"]
    assert (days(property_claims.dates), property_claims.is_open.tolist()) == (
        ["2021-03-02", "2022-12-09"],
        [True, False],
    )
    assert not has_code(property_claims.notes, "lines")


@pytest.mark.parametrize(
    "names",
    [
        ("Line", "Notified", "Claim Status"),
        ("Line of Business", "Date Reported", "Open/Closed"),
        ("Class of business", "ReportDate", "CLM_STATUS"),
        ("Coverage Type", "Date advised", "State"),
        ("Peril", "Open date", "O/C"),
        ("Sparte", "Meldedatum", "Schadenstatus"),
        ("Branche", "Date de déclaration", "État"),
    ],
)
def test_other_names_for_the_roles(names):
    roles = read(run(*names)).roles
    assert (*roles["line"], *roles["reported"], *roles["status"]) == names


def test_any_role_can_be_given_or_switched_off():
    assert read(run("a", "b", "c")).roles.keys() == {"amount", "date", "claim"}
    claims = read(run("a", "b", "c"), line="a", reported=3, status="c")
    assert (claims.lines, claims.is_open.sum(), str(claims.reported[0])) == (("Auto", "Property"), 2, "2021-01-20")
    claims = read(run(), line=False, reported=False, status=False)
    assert (claims.lines, claims.reported, claims.is_open) == ((), None, None)
    with pytest.raises(RuinError, match="no lines"):
        claims.by_line()


@pytest.mark.parametrize(
    "wrong", [{"status": "LoB"}, {"reported": "LoB"}, {"line": "Incurred"}, {"line": "Region"}, {"rows": "sums"}]
)
def test_a_wrong_role_is_named(wrong):
    ((name, value),) = wrong.items()
    with pytest.raises(RuinError, match=f"{name}={value!r}"):
        read(run(), **wrong)


def test_what_only_resembles_a_line_or_a_status():
    claims = read("Line,Marital status,State,Amount\n1,Single,OR,70\n2,Married,CA,250\n3,Single,OH,30\n")
    assert (claims.lines, claims.is_open) == ((), None)


def test_a_line_that_is_named_once_holds_for_the_rows_below():
    text = "Line,Amount\nMotor,70\n,250\n,30\nFire,900\n,41\n"
    assert amounts_by_line(read(text)) == {"Fire": [900, 41], "Motor": [70, 250, 30]}
    assert amounts_by_line(read("Line,Amount\nMotor,70\nMotor,250\n,30\n")) == {"Motor": [70, 250], "(no line)": [30]}


def test_merging_lines():
    claims = read("Line,Amount\nCar,70\nVan,250\nFire,900\nCar,41\n")
    assert amounts_by_line(claims.merged({"Motor": ["Car", "Van"]})) == {"Motor": [70, 250, 41], "Fire": [900]}
    assert amounts_by_line(claims.merged({"Fire": ["Van"]})) == {"Car": [70, 41], "Fire": [250, 900]}
    with pytest.raises(RuinError, match='no line "Bus"'):
        claims.merged({"Motor": ["Bus"]})


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Open", ("Y", "N", "Y")),
        ("Closed?", ("0", "1", "0")),
        ("Status", ("O", "C", "RO")),
        ("Status", ("Pending", "Reopened - closed", "Not settled")),
        ("Date closed", ("", "2022-01-31", "")),
        ("Outstanding", ("50", "0", "12.5")),
    ],
)
def test_ways_to_say_that_a_claim_is_open(name, cells):
    text = f"Loss date,Incurred,{name}\n" + "".join(f"2021-01-14,{70 * n + 9},{cell}\n" for n, cell in enumerate(cells))
    assert read(text).is_open.tolist() == [True, False, True]


def test_an_unknown_status_is_a_warning_that_survives_pickling():
    claims = pickle.loads(pickle.dumps(read("Status,Amount\nOpen,70\nClosed,250\nZ9,30\n")))
    assert '"Z9" in row 4' in claims.warnings[0]


def test_a_report_year_is_not_before_a_loss_of_that_year():
    claims = read("Loss date,Report year,Amount\n2021-05-14,2021,70\n2021-11-02,2022,250\n")
    assert days(claims.reported) == ["2021-05-14", "2022-01-01"]


@pytest.mark.parametrize("header", ["Total Paid,Reserve", "Paid to date,O/S", "Amount paid,Case reserve"])
def test_payments_and_reserve_are_added(header, saved):
    claims = read_claims(saved(f"{header}\n100,50\n0,700\n330,\n"))
    assert (claims.amounts.tolist(), claims.is_open.tolist()) == ([150, 700, 330], [True, True, False])
    assert (claims.roles["amount"], claims.basis) == (tuple(header.split(",")), "incurred")


def test_a_total_is_not_added_to_its_parts_and_payments_alone_are_a_warning():
    text = "Paid,Reserve,Total\n100,50,150\n330,0,330\n"
    assert read(text).amounts.tolist() == [150, 330]
    assert has_code(read(text, amount="Paid").warnings, "payments-alone")
    parts = "Indemnity paid,Expense paid,Total paid,Indemnity reserve,Total reserve\n90,10,100,40,50\n300,30,330,0,0\n"
    assert read(parts).amounts.tolist() == [150, 330]


@pytest.mark.parametrize(
    "header", ["Paid,Initial reserve", "Paid,Estimate", "Incurred medical,Incurred indemnity", "Paid BI,Paid PD"]
)
def test_parts_that_may_not_add_up_are_a_question(header):
    text = f"{header}\n100,50\n330,700\n"
    added = next(iter(question(text.encode()).choices.values()))
    assert read(text, amount=added).amounts.tolist() == [150, 1030]


HISTORY = """Claim No,Loss date,{when},Status,Amount
P1,2021-03-04,2022-12-31,Closed,300
P2,2021-06-12,2021-12-31,Open,80
P1,2021-03-04,2021-12-31,Open,500
P3,2022-01-20,2022-12-31,Open,41
P2,2021-06-12,2022-12-31,Open,-80
Total,,,,841
"""


def test_payments_are_added_by_claim(saved):
    content = saved(HISTORY.format(when="Payment date"))
    assert list(question(content).choices.values()) == ["payments", "valuations", "claims"]
    claims = read_claims(content, rows="payments")
    assert (claims.amounts.tolist(), days(claims.dates)) == ([800, 41], ["2021-03-04", "2022-01-20"])
    assert (claims.is_open.tolist(), claims.left_out["zero"], claims.left_out["negative"]) == ([False, True], 1, 0)
    assert read_claims(content, rows="claims").amounts.tolist() == [300, 80, 500, 41]


def test_the_latest_valuation_is_taken_wherever_it_stands():
    text = HISTORY.format(when="Valuation date")
    claims = read(text, rows="valuations")
    assert (claims.amounts.tolist(), claims.warnings) == ([300, 41], ())
    unordered = read(text, rows="valuations", as_at=False)
    assert unordered.amounts.tolist() == [500, 41] and has_code(unordered.warnings, "undated-valuations")
    by_age = "Claim ID,Development year,Incurred\n7,10,90\n7,9,50\n8,1,330\n"
    assert read(by_age, rows="valuations").amounts.tolist() == [90, 330]


def test_rows_cannot_be_combined_without_claim_numbers():
    text = "Akte,Amount\nx,70\nx,250\ny,30\n"
    with pytest.raises(RuinError, match="numbers"):
        read(text, rows="payments")
    assert read(text, rows="payments", claim="Akte").amounts.tolist() == [320, 30]


def test_numbers_that_start_anew_are_other_claims():
    assert read("Claim no,Accident year,Amount\n1,2020,70\n2,2020,250\n1,2021,30\n").amounts.size == 3
    split = read("Claim no,Loss date,Coverage,Amount\n1,2020-01-14,BI,70\n1,2020-01-14,PD,250\n")
    assert split.amounts.size == 2 and has_code(split.warnings, "claims-split")


def test_sheets_are_lines_whatever_their_columns(excel):
    sheets = {
        "Motor": "Claim no,Loss date,Vehicle,Incurred\n1,2021-01-14,Van,70\n2,2021-03-02,Car,250\n3,2022-01-05,Car,9",
        "Liability": "Loss date,Claim no,Paid,Reserve\n2021-07-25,1,900,100",
    }
    together = list(question(excel(sheets)).choices.values())[-1]
    claims = read_claims(excel(sheets), sheet=together)
    assert amounts_by_line(claims) == {"Motor": [70, 250, 9], "Liability": [1000]}
    assert days(claims.by_line()["Liability"].dates) == ["2021-07-25"]


def test_sheets_of_years_are_no_lines(excel):
    content = excel({"Claims 2021": "Amount\n70\n250", "Claims 2022": "Amount\n30"})
    assert read_claims(content, sheet=[0, 1]).lines == ()
    assert read_claims(content, sheet=[0, 1], line="sheet").lines == ("Claims 2021", "Claims 2022")


def test_a_wide_sheet_and_a_currency_in_the_format_do_not_stand_in_the_way(excel):
    sheets = {"Paths": ",".join(["1"] * 1200), "Claims": "Loss date,Amount\n2021-01-14,1250.55\n2021-03-02,9000000"}
    claims = read_claims(excel(sheets, {1: "#,##0.00 USD"}))
    assert (claims.amounts.tolist(), days(claims.dates)) == ([1250.55, 9e6], ["2021-01-14", "2021-03-02"])


@pytest.mark.parametrize("cells", [("23-Feb", "3-Mar"), ("Feb 23", "March 3rd"), ("23/02", "03/03"), ("23.2.", "3.3.")])
def test_a_day_and_month_beside_a_year(cells):
    claims = read("Year,Date,Cost\n2002,{},53\n2011,{},9\n".format(*cells))
    assert days(claims.dates) == ["2002-02-23", "2011-03-03"]


def test_days_and_months_that_a_spreadsheet_put_in_one_year(excel):
    text = "Year,Date,Cost\n2002,2024-02-23,53\n2011,2024-03-03,9\n2012,2024-01-09,130"
    assert days(read_claims(excel({"A": text}, {1: "d-mmm"})).dates) == ["2002-02-23", "2011-03-03", "2012-01-09"]
    assert has_code(read(text).warnings, "years-disagree")


def test_a_month_and_year_beside_that_year_stay_a_month():
    assert days(read("Year,Date,Cost\n2021,Feb-21,53\n2023,Mar-23,9\n").dates) == ["2021-02-01", "2023-03-01"]
    assert has_code(read("Date,Cost\n23-Feb,53\n17-Mar,9\n").warnings, "day-or-year")


@pytest.mark.parametrize(
    "text",
    [
        "No.,Year 1,Year 2,Year 3\n1,44100,2012,90\n2,43800,1990,41\n3,250,2003,7",
        "Item,,Year,\nNo.,,,\n,1,2,3\n1,44100,2012,90\n2,43800,1990,41\n3,250,2003,7",
        ",A,B,C\n1,44100,2012.5,90\n2,43800,1989.5,41\n3,250,2003,7",
    ],
)
def test_every_cell_but_the_row_numbers_is_a_claim(text, saved):
    assert "all" in question(saved(text)).choices.values()
    claims = read_claims(saved(text), amount="all")
    assert (claims.amounts.size, claims.amounts.sum(), claims.dates) == (9, 94_293, None)


@pytest.mark.parametrize(
    "text",
    [
        "Period,Gross\n2010-2013,70\n2014-2018,250\n2010-2013,9000\n",
        "Size,count,Cost\n$0-$25K,1,70\n$25K-$100K,1,250\n$100K+,1,9000\n",
    ],
)
def test_periods_and_bands_beside_amounts_only_label_them(text):
    assert read(text).amounts.tolist() == [70, 250, 9000]


@pytest.mark.parametrize("name", ["INSUREDAMT", "Sum insured", "TIV", "Building value", "Versicherungssumme"])
def test_a_list_of_sums_insured_is_no_list_of_claims(name):
    text = f"Age,{name}\n25,270000\n58,130000\n35,19000\n"
    with pytest.raises(RuinError, match="sums insured"):
        read(text)
    assert has_code(read(text, amount=name).warnings, "sums-insured")
    assert not read(text.replace(name, "Insured loss")).warnings


def test_a_doubtful_column_beside_sums_insured_gets_a_warning():
    assert has_code(read("Sum assured,BMI\n270000,21.5\n130000,30.2\n19000,24.1\n").warnings, "sums-insured")


def test_parts_of_the_cost_that_are_not_read_get_a_warning():
    text = "Loss paid,Expense paid,Reserve\n100,9,50\n330,20,0\n"
    everything, losses = list(question(text.encode()).choices.values())[:2]
    assert read(text, amount=everything).amounts.tolist() == [159, 350]
    assert has_code(read(text, amount=losses).warnings, "expenses-apart")
    assert has_code(read("Indemnity,Reserve\n100,500\n330,0\n").warnings, "payments-alone")
    assert read("Paid,Reported\n100,600\n330,330\n").amounts.tolist() == [600, 330]


def test_claim_numbers_and_valuation_dates_show_under_any_name():
    rows = [
        f"{number},2021-0{n}-14,{year}-12-31,{n * year}"
        for n, number in enumerate((871, 5, 90210), 1)
        for year in (2023, 2022)
    ]
    assert question("\n".join(["Akte,Loss date,Paid on,Amount", *rows]).encode()).argument == "rows"
    latest = read("\n".join(["Claim,Loss date,Period,Amount", *rows]), rows="valuations")
    assert (latest.amounts.tolist(), latest.warnings) == ([2023, 4046, 6069], ())


def test_headings_above_the_claims_are_lines_unless_they_are_years():
    text = "Claim no,Amount\n{},\nA1,70\nA2,250\nSubtotal,320\n{},\nB1,900\n"
    assert amounts_by_line(read(text.format("Motor", "Fire"))) == {"Motor": [70, 250], "Fire": [900]}
    assert read(text.format("Year 2021", "Year 2022")).lines == ()
