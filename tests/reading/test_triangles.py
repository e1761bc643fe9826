"""Triangles in every layout, the chain ladder, and the one-year error."""

import numpy as np
import pandas as pd
import pytest

from ruincore.data.reading import AmbiguousFileError, read_claims, read_triangle
from ruincore.errors import RuinError
from ruincore.notes import has_code

# Merz and Wüthrich (2008).
ROWS = [
    [2202584, 3210449, 3468122, 3545070, 3621627, 3644636, 3669012, 3674511, 3678633],
    [2350650, 3553023, 3783846, 3840067, 3865187, 3878744, 3898281, 3902425],
    [2321885, 3424190, 3700876, 3798198, 3854755, 3878993, 3898825],
    [2171487, 3165274, 3395841, 3466453, 3515703, 3548422],
    [2140328, 3157079, 3399262, 3500520, 3585812],
    [2290664, 3338197, 3550332, 3641036],
    [2148216, 3219775, 3428335],
    [2143728, 3158581],
    [2144738],
]


def frame(rows, first_year, step):
    series = {first_year + year: pd.Series(row, step * np.arange(1, len(row) + 1)) for year, row in enumerate(rows)}
    return pd.DataFrame(series).T.rename_axis("Origin")


WIDE = frame(ROWS, 2001, 12)
LONG = WIDE.stack().dropna().rename_axis(["Origin", "Age"]).rename("Amount").reset_index()
CALENDAR = LONG.assign(Age=LONG["Origin"] + LONG["Age"] // 12 - 1)
LAYOUTS = {
    "wide": WIDE.to_csv(),
    "incremental": WIDE.diff(axis=1).fillna({12: WIDE[12]}).to_csv(),
    "titled, with other columns and totals": "Motor\n\n"
    + WIDE.add_suffix(" months").assign(Premium=5e6).to_csv()
    + "Total,1,2,3\n",
    "zeros for the future": WIDE.fillna(0).to_csv(),
    "an open last age, and spaces": WIDE.rename(columns={108: "108+"}).to_csv().replace(",", ", "),
    "paid beside incurred": WIDE.add_prefix("Paid ").join(2 * WIDE.add_prefix("Incurred ")).to_csv(),
    "latest year first": WIDE[::-1].to_csv(),
    "years across": WIDE.T.rename_axis("Development").to_csv(),
    "calendar years across": CALENDAR.pivot(index="Origin", columns="Age", values="Amount").to_csv(),
    "bare": WIDE.to_csv(header=False, index=False),
    "factors below": WIDE.to_csv() + "\n" + (WIDE.shift(-1, axis=1) / WIDE).to_csv(),
    "long": LONG.sample(frac=1, random_state=0).to_csv(index=False),
    "long, unnamed": LONG.to_csv(index=False, header=False),
    "long by valuation date": CALENDAR.assign(Age=CALENDAR["Age"].astype(str) + "-12-31")
    .rename(columns={"Age": "Valuation"})
    .to_csv(index=False),
}


def read(text, **options):
    return read_triangle(text.encode(), **options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_merz_and_wuthrich_s_figures_in_every_layout(layout, saved):
    triangle = read_triangle(saved(LAYOUTS[layout]))
    assert (round(triangle.reserve), round(triangle.one_year_error)) == (2_237_826, 81_081)
    assert triangle.age_to_age[:3].round(4).tolist() == [1.4759, 1.0719, 1.0232]
    assert triangle.to_ultimate[0] == pytest.approx(triangle.age_to_age.prod())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_triangle_is_not_read_as_claims(layout):
    with pytest.raises(RuinError, match="triangle") as refusal:
        read_claims(LAYOUTS[layout].encode())
    assert refusal.value.code == "triangle"


def test_a_triangle_that_the_caller_reads_as_claims_gets_a_warning():
    assert has_code(read_claims(LONG, amount="Amount").warnings, "triangle")


def test_a_frame_and_the_sheet_with_the_triangle(excel):
    assert round(read_triangle(WIDE).reserve) == round(read_triangle(LONG).reserve) == 2_237_826
    content = excel({"Claims": "Amount\n70\n250", "Paid": LAYOUTS["wide"]})
    assert (read_triangle(content).basis, read_claims(content).sheet) == ("paid", "Claims")


def test_paid_and_incurred_and_several_lines_are_questions():
    both = LONG.rename(columns={"Amount": "Paid"}).assign(Incurred=2 * LONG["Amount"])
    table = pd.concat([both.assign(Line="Motor"), both.assign(Line="Fire", Incurred=3 * LONG["Amount"])])
    answers = {}
    for argument, answer in (("amount", "Incurred"), ("line", "Fire")):
        with pytest.raises(AmbiguousFileError) as asked:
            read_triangle(table, **answers)
        assert asked.value.argument == argument
        answers[argument] = asked.value.choices[answer]
    triangle = read_triangle(table, **answers)
    assert (triangle.reserve, triangle.basis) == (pytest.approx(3 * 2_237_826.1), "incurred")
    assert (read_triangle(WIDE).basis, read_triangle(WIDE, basis="paid").basis) == (None, "paid")


def test_what_may_be_increments_is_a_question():
    text = "Year,1,2,3\n2022,100,150,120\n2023,200,300,\n2024,300,,\n"
    with pytest.raises(AmbiguousFileError, match="cumulative"):
        read(text)
    assert read(text, cumulative=True).age_to_age.tolist() == [1.5, 0.8]
    assert read(f"Incremental paid\n{text}").age_to_age.tolist() == [2.5, 1.48]


def test_quarterly_ages_are_taken_at_whole_years_before_the_latest():
    rows = [[100 * (1 + year) * (2 - 0.5**age) for age in range(10 - 4 * year)] for year in range(3)]
    triangle = read_triangle(frame(rows, 2022, 3))
    assert triangle.age_to_age == pytest.approx([(2 - 0.5**5) / 1.5, (2 - 0.5**9) / (2 - 0.5**5)])


def test_the_one_year_error_against_a_simulation_of_next_year():
    """Draw the factors within their error and then next year's diagonal, and apply the chain ladder anew."""
    amounts = np.vstack([1.1 * WIDE.to_numpy()[0] + 9000 * np.arange(9), WIDE.to_numpy()])  # two years are complete
    triangle = read_triangle(frame(amounts, 2000, 1))
    factors, rng, change = triangle.age_to_age, np.random.default_rng(1), 0.0
    to_come = np.ones(200_000)
    for age in range(7, -1, -1):
        before, after, latest = amounts[: 9 - age, age], amounts[: 9 - age, age + 1], amounts[9 - age, age]
        variance = np.sum((after - factors[age] * before) ** 2 / before) / (len(before) - 1)
        true = rng.normal(factors[age], np.sqrt(variance / before.sum()), to_come.size)
        paid = rng.normal(true * latest, np.sqrt(variance * latest))
        change = change + paid * to_come
        to_come *= (after.sum() + paid) / (before.sum() + latest)
    assert triangle.one_year_error == pytest.approx(change.std(), rel=0.01)


SMALL = "Year,1,2,3,4\n2021,{},150,165,166\n2022,200,{},330,\n2023,300,450,,\n2024,{},,,\n"


def test_zeros_gaps_and_falls_get_a_result():
    assert read(SMALL.format(0, 300, 100)).age_to_age[0] == 900 / 500
    gap = read(SMALL.format(100, "", 100))
    assert gap.age_to_age[:2].tolist() == [1.5, 1.1] and has_code(gap.warnings, "triangle-gaps")
    assert has_code(read(SMALL.format(100, 300, 0)).warnings, "triangle-nil-year")
    zeros = read("Year,1,2,3,4\n2021,0,150,165,166\n2022,200,300,330,0\n2023,300,450,0,0\n2024,0,0,0,0\n")
    assert (zeros.age_to_age[0], zeros.years[-1]) == (900 / 500, 2024)
    assert has_code(read(LAYOUTS["wide"].replace(",12,", ",?,"), cumulative=True).warnings, "unused-columns")
    fall = read(SMALL.format(100, 350, 100), cumulative=True)
    assert fall.age_to_age[1] == 495 / 500 and fall.one_year_error > 0


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (SMALL.format(100, 300, -5), "2024 is negative"),
        (SMALL.format(100, 300, 100).replace("450", ""), "2023 is missing"),
        (SMALL.format(100, "3OO", 100), '"3OO" in row 3'),
        ("Year,1,2,3\n2022,0,5,6\n2023,0,7,\n2024,4,,\n", "no factor"),
        ("Quarter,1,2,3\n2024Q1,3,5,6\n2024Q2,4,7,\n2024Q3,4,,\n", "not years"),
        ("Date,Amount\n2021-01-14,70\n", "no triangle"),
    ],
)
def test_or_a_reason(text, said):
    with pytest.raises(RuinError, match=said):
        read(text, cumulative=True)
