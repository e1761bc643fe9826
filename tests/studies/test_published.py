"""Our values against the published ones, and against known values where a paper is wrong or prints none."""

import numpy as np
import pytest
from scipy import stats

import ruincore as rc
from ruincore import figures as fg
from ruincore.studies import boots_shahabuddin, constantinescu
from ruincore.studies import rojas_nandayapa_asmussen as rojas
from ruincore.studies.printed import last_digits_apart, percent, scientific, within_chance

pytestmark = pytest.mark.slow


def verdicts(result):
    return [finding.verdict for finding in result.findings]


def test_the_saddlepoint_errors_are_typically_below_five_percent(reproduced):
    result = reproduced("gatto-baumgartner-figure-2")
    rows = result.table.frame.set_index(["Method", "Against"])
    assert rows.loc[("Saddlepoint", "Exact"), "Median error"] == pytest.approx(0.038, abs=5e-4)
    assert rows.loc[("Saddlepoint", "Exact"), "Within 5%"] == pytest.approx(0.70, abs=0.015)
    assert rows.loc[("Saddlepoint, r* form", "Exact"), "Median error"] == pytest.approx(0.046, abs=5e-4)
    assert rows.loc[("Importance sampling", "Exact"), "Median error"] < 0.02
    assert result.findings[0].agrees


def test_the_surfaces_have_the_papers_grid(reproduced):
    result = reproduced("gatto-baumgartner-figure-1")
    saddlepoint, exact = result.figure.panels
    assert saddlepoint.z.shape == exact.z.shape == (251, 188)
    assert (exact.x[-1], exact.y[-1]) == pytest.approx((10, 14.96))
    assert "3.8%" in result.findings[0].text


def test_the_error_of_the_dual_process_is_the_bias_of_its_time_average(reproduced):
    result = reproduced("gatto-baumgartner-figure-3")
    _, sampled, bias, unbiased = (panel.z for panel in result.figure.panels)
    assert bias.max() == pytest.approx(0.64, abs=0.005)
    assert np.median(np.abs(sampled - bias)) < 0.05
    assert np.median(unbiased) < np.median(bias) / 4


def test_gattos_constants_and_deviations(reproduced):
    result = reproduced("gatto-figure-1")
    frame = result.table.frame
    assert list(frame["Ours"].round(4)) == list(frame["Published"])
    assert list(frame["Ours"][:2]) == pytest.approx([0.423376644529, 1.49897828827], rel=1e-10)
    assert verdicts(result) == ["Agrees", "Agrees", "Note"]


@pytest.mark.parametrize("figure", [3, 4])
def test_algorithms_a_and_b_agree_with_the_exact_values(reproduced, figure):
    frame = reproduced(f"rojas-nandayapa-asmussen-figure-{figure}").table.frame
    for name in "AB":
        errors = frame[f"Algorithm {name}"] / frame["Exact"] - 1
        assert (errors.abs() < 2.3 * frame[f"{name}: 95% half-width"]).all()
    assert (frame["A: 95% half-width"] < frame["B: 95% half-width"]).all()
    assert frame["Its error"].abs().max() < 0.06


def test_the_published_asymptotics_of_pareto_claims(reproduced):
    assert reproduced("rojas-nandayapa-asmussen-figure-3").table.frame["Exact"][0] == pytest.approx(0.02807, abs=5e-6)
    x = np.array([1e9])
    for formula, t in ((rojas.comparable_horizon, x), (rojas.short_horizon, np.sqrt(x))):
        ours = rc.ruin_probability(rojas.MODEL, x[0], t[0], method="heavy-tail-asymptotic").value
        assert formula(x, t)[0] == pytest.approx(ours, rel=1e-4)


@pytest.mark.parametrize("table", [1, 2])
def test_boots_and_shahabuddin_agree_with_the_exact_values(reproduced, table):
    frame = reproduced(f"boots-shahabuddin-table-{table}").table.frame
    for row in frame.dropna(subset="Published").to_dict("records"):
        if row["Estimator"] == boots_shahabuddin.ASYMPTOTIC:
            assert last_digits_apart(row["Published"], row["Ours"]) == 0
        else:
            error = boots_shahabuddin.Entry(row["Published"], row["Published error"]).standard_error
            assert within_chance(row["Published"], error, row["Exact"]) == (row["Published"] != 1.30e-5)
        if row["Estimator"] == boots_shahabuddin.WEIGHTED:
            assert row["Ours"] == pytest.approx(row["Exact"], rel=1.75 * row["Our error"])
    if table == 1:
        assert list(frame["Exact"].unique()) == pytest.approx([1.51215e-5, 1.01333e-11], rel=1e-4, abs=0)
        assert "1.30 × 10⁻⁵ is 3.9 standard errors off" in reproduced("boots-shahabuddin-table-1").findings[0].text


@pytest.mark.parametrize(("table", "runs"), [(boots_shahabuddin.TABLE_2, 3e5), (boots_shahabuddin.TABLE_3, 1e7)])
def test_the_published_crude_intervals_are_at_99_percent(table, runs):
    for crude in filter(None, (entries.get(boots_shahabuddin.CRUDE) for entries in table.values())):
        ruins = round(crude.value * runs)
        assert round(stats.norm.isf(0.005) / ruins**0.5, 3) == crude.error


@pytest.mark.parametrize("table", [boots_shahabuddin.TABLE_1, boots_shahabuddin.TABLE_2, boots_shahabuddin.TABLE_3])
def test_the_copied_biases_follow_from_the_copied_values(table):
    for entries in table.values():
        twisted = entries.get(boots_shahabuddin.WEIGHTED) or entries[boots_shahabuddin.UNWEIGHTED]
        asymptotic = entries[boots_shahabuddin.ASYMPTOTIC]
        assert abs(asymptotic.value / twisted.value - 1) == pytest.approx(asymptotic.error, abs=0.004)


def test_crude_paths_are_run_only_where_the_paper_has_some(reproduced):
    result = reproduced("boots-shahabuddin-table-2")
    assert list(result.table.frame.query("Estimator == 'Crude'")["Capital x"]) == [100]
    assert not any("dash" in note for note in result.notes)


def test_the_third_table_of_boots_and_shahabuddin_is_said_not_to_hold(reproduced):
    result = reproduced("boots-shahabuddin-table-3")
    exact = result.table.frame.groupby(["Capital x", "Pareto tail"], sort=False)["Exact"].first()
    # To first order, π₁ω₁ = 0.1 times the tail's integral from 200 to 200 + 50(1 − ρ), over 1 − ρ.
    assert list(exact[200]) == pytest.approx([1.08e-4, 4.25e-4, 1.58e-3], rel=0.05)
    assert verdicts(result)[0] == "Differs" and "3.3 times as much" in result.findings[0].text


@pytest.mark.parametrize("table", [1, 2])
def test_constantinescu_agrees_to_the_last_digit_but_for_two_known_cases(reproduced, table):
    for row in reproduced(f"constantinescu-table-{table}").table.frame.to_dict("records"):
        simulated = row["Column"] == "Simulated"
        ours = row["Exact"] if simulated else row["Ours"]
        if simulated:
            assert row["Ours"] == pytest.approx(ours, rel=2.3 * row["Our 95% half-width"])
        if row["Column"] == "No modulation":
            assert -0.003 < row["Published"] / ours - 1 < 0.005
        elif row.get("Speed q") == 0.1875 and row["Column"] != "Theorem 2":
            assert ours == pytest.approx(9.172e-3, abs=5e-7)
        else:
            assert last_digits_apart(row["Published"], ours) <= 1


def test_constantinescus_differences_are_told(reproduced):
    text = " ".join(finding.text for finding in reproduced("constantinescu-table-1").findings)
    for number in ("9.172 × 10⁻³", "6.236 × 10⁻⁶", "1.146 × 10⁻²"):
        assert number in text
    assert constantinescu.TABLE_1[0.75] == constantinescu.TABLE_2[175]


def test_tables_keep_their_papers_layout(reproduced):
    first, second = (reproduced(f"constantinescu-table-{number}").as_published.display() for number in (1, 2))
    assert list(first) == ["u = 175", "Exact", "Thm. 1", "Thm. 2", "No modulation"]
    assert list(first.iloc[2]) == ["q = 3 · 4⁰ = 3", "1.86 × 10⁻⁵", "1.86 × 10⁻⁵", "1.98 × 10⁻⁵", "6.24 × 10⁻⁶"]
    assert list(second["q = 3/4"][:2]) == ["u = 175", "u = 162.5"]
    twisting = reproduced("boots-shahabuddin-table-2").as_published.display()
    assert list(twisting["Estimator"]) == ["WDHRT", "Naive simulation", "AA"] * 2
    assert list(twisting["u"]) == ["100", "", "", "400", "", ""] and twisting["Estimate"][4] == "–"
    assert twisting["Estimate"][2].startswith("1.52 × 10⁻⁴ (40.")


def test_table_2_of_boots_and_shahabuddin_stops_as_published(reproduced):
    assert any("stop after k₀" in note for note in reproduced("boots-shahabuddin-table-2").notes)


@pytest.mark.parametrize("figure", [1, 2])
def test_simulated_paths_bear_out_the_sketches(reproduced, figure):
    assert verdicts(reproduced(f"rojas-nandayapa-asmussen-figure-{figure}")) == ["Agrees"]


def test_the_eigenvalue_figures(reproduced):
    frame = reproduced("constantinescu-figure-1").table.frame
    assert list(frame["Root of Ψ(θ) = 1/q"]) == pytest.approx(list(frame["Eigenvalue of the matrix"]))
    assert frame["Eigenvalue of the matrix"].max() == pytest.approx(float(constantinescu.MODEL.exponent(0.3)))
    result = reproduced("constantinescu-figure-2")
    curve, root = (mark for mark in result.figure.panels[0].marks if isinstance(mark, fg.Line | fg.Note))
    assert np.interp(root.x, curve.x, curve.y) == pytest.approx(0, abs=1e-7)
    assert verdicts(result) == ["Agrees", "Agrees"]


def test_printed_numbers():
    assert scientific(1.9e-4) == "1.90 × 10⁻⁴" and scientific(9.996e-3) == "1.00 × 10⁻²" and scientific(0) == "0"
    assert [percent(share, signed=True) for share in (0.004, -0.05, -1e-5)] == ["+0.4%", "−5.0%", "0.0%"]
    assert last_digits_apart(9.21e-3, 9.172e-3) == 4 and last_digits_apart(1.00e-3, 9.996e-4) == 0
    assert within_chance(1.0, 0.05, 1.14) and not within_chance(1.0, 0.05, 1.16)
