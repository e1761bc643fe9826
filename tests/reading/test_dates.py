"""Loss dates in every usual spelling."""

import pandas as pd
import pytest

from ruincore.data.reading import AmbiguousFileError, read_claims
from ruincore.errors import RuinError


def column(*cells, name="date", **options):
    return read_claims("\n".join([f"{name};amount", *(f"{cell};5.5" for cell in cells)]).encode(), **options)


def days(*cells, **options):
    claims = column(*cells, **options)
    assert claims.amounts.tolist() == [5.5] * len(cells)
    return claims.dates.astype(str).tolist()


SPELLINGS = """2021-03-14|2021/3/14|2021.03.14|2021. 03. 14.|14.03.2021|14. 3. 2021|14/03/2021|3/14/2021|14-03-2021
14.03.21|3/14/21|20210314|14032021|20210314235900|2021-03-14 23:59|2021-03-14T23:59:59.123Z
2021-03-14T23:59:59-08:00
2021-03-14 00:00:00 UTC|3/14/2021 11:59:00 PM|3/14/2021 11 PM|14.03.2021, 23:59 Uhr|14.03.2021 23.59
14-Mar-2021|14-MAR-21
14MAR2021|14MAR2021:23:59:00|March 14, 2021|Mar. 14th 2021|Sunday, 14 March 2021|Sun Mar 14 23:59:00 CET 2021
14. März 2021|14. Mrz 21|14 mars 2021|14 de marzo de 2021|14 maart 2021|14 marca 2021|14 марта 2021 г.|2021年3月14日
44269|44269.99|44269,5|1615680000|1615680000000|4.4269E+04|4,426950E+04|2.0210314e7|1.61568E+09"""


@pytest.mark.parametrize("cell", SPELLINGS.replace("\n", "|").split("|"))
def test_spelling(cell):
    assert days(cell) == ["2021-03-14"]


@pytest.mark.parametrize(
    ("cell", "day", "period"),
    [
        ("2021", "2021-01-01", "year"),
        ("2021.0", "2021-01-01", "year"),
        ("AY2021", "2021-01-01", "year"),
        ("2021-03", "2021-03-01", "month"),
        ("03/2021", "2021-03-01", "month"),
        ("202103", "2021-03-01", "month"),
        ("Mar-21", "2021-03-01", "month"),
        ("2021Q2", "2021-04-01", "quarter"),
    ],
)
def test_periods(cell, day, period):
    claims = column(cell)
    assert (str(claims.dates[0]), claims.years_only) == (day, period == "year")
    assert any(f"give the {period} only" in note for note in claims.notes)


def test_day_or_month_first_is_a_question_whose_choices_settle_it():
    with pytest.raises(AmbiguousFileError, match="month") as asked:
        days("01/02/2021", "05/03/2021")
    assert asked.value.argument == "day_first"
    assert asked.value.choices == {"day first: 1 February 2021": True, "month first: 2 January 2021": False}
    assert days("01/02/2021", day_first=True) == ["2021-02-01"]
    assert days("01/02/2021", day_first=False) == ["2021-01-02"]
    assert column("01/02/2021", date=False).dates is None


def test_the_order_follows_from_one_date_or_another_column():
    assert days(*["01/02/2021"] * 1000, "01/13/2021")[0] == "2021-01-02"
    assert days("01/02/2021;25/02/2021", name="loss date;report date") == ["2021-02-01"]
    assert days("01.02.2021") == ["2021-02-01"]
    assert days("01/01/2021", "02/02/2021") == ["2021-01-01", "2021-02-02"]


def test_contradictions():
    with pytest.raises(AmbiguousFileError):
        days("13/01/2021", "01/13/2021", "01/02/2021")
    with pytest.raises(RuinError, match="day_first=False does not fit"):
        days("13/01/2021", day_first=False)


def test_two_digit_years():
    assert days("14/03/98", "15/03/05") == ["1998-03-14", "2005-03-15"]
    assert days("98-03-14", "99-01-02") == ["1998-03-14", "1999-01-02"]
    with pytest.raises(AmbiguousFileError, match="year_first"):
        days("21-01-14", "21-03-02", "21-07-25")
    assert days("21-01-14", "21-03-02", year_first=True) == ["2021-01-14", "2021-03-02"]


@pytest.mark.parametrize("number", [20210314, 44269.5, 1615680000])
def test_dates_stored_as_numbers(number):
    assert str(read_claims(pd.DataFrame({"date": [number], "amount": [5]})).dates[0]) == "2021-03-14"


def test_undated_claims_keep_their_amounts():
    claims = column("2021-03-14", "", "2021-02-30", "1900-01-01", "9999-12-31", "2021-03-15")
    assert claims.dates.astype(str).tolist() == ["2021-03-14", "NaT", "NaT", "NaT", "NaT", "2021-03-15"]
    assert len(claims.amounts) == 6
    assert any("4 undated claims" in note for note in claims.notes)


def test_a_date_column_that_cannot_be_read_is_reported():
    assert 'No dates could be read from "date".' in column("spring", "summer").notes


def test_year_month_and_day_in_columns_of_their_own():
    claims = column("2021;3;14", "2022;12;1", name="Year;Month;Day")
    assert (claims.dates.astype(str).tolist(), claims.years_only) == (["2021-03-14", "2022-12-01"], False)


@pytest.mark.parametrize(
    ("name", "cells", "years"),
    [
        ("year", "88 89 97", [1988, 1989, 1997]),
        ("Schadenjahr", "98 99 00 1", [1998, 1999, 2000, 2001]),
        ("Année de survenance", "'19 '21", [2019, 2021]),
        ("AY", "24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40", list(range(1924, 1941))),
        ("Year", "1900 1906 1949", [1900, 1906, 1949]),
        ("Año", "1666 1755 1900 2005", [1666, 1755, 1900, 2005]),
        ("Date", "1871 1900 1906", [1871, 1900, 1906]),
        ("Season", "2010/11 2011/12", [2010, 2011]),
        ("Period", "2019-20 2020-2021", [2019, 2020]),
        ("Underwriting year", "98/99 99/00", [1998, 1999]),
        ("Year", "2.019E+03 2.020E+03", [2019, 2020]),
    ],
)
def test_years(name, cells, years):
    claims = column(*cells.split(), name=name)
    assert claims.years_only
    assert claims.dates.astype(str).tolist() == [f"{year}-01-01" for year in years]


def test_what_only_looks_like_years():
    assert column("12", "31", name="Years insured").dates is None
    assert days("2011-11", "2011-12") == ["2011-11-01", "2011-12-01"]
    assert days("2019", "1900", "0", "2021", name="Year") == ["2019-01-01", "NaT", "NaT", "2021-01-01"]


def test_serial_dates_that_an_exponent_has_rounded_are_not_read():
    assert column("4.35E+04", "4.41E+04").dates is None
    assert days("4.35E+04", "4.3505E+04") == ["2019-02-04", "2019-02-09"]
