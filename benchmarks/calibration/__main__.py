"""Is a stated 0.5% a true 0.5%?

Insurers draw data from a known truth, charge 10% more than their observed cost, and hold the capital that ruincore
gives for 0.5%, with and without its doubt. The tables give their true chance of ruin at a year's end, on average, and
the median of their capital over what the truth needs. The exit status is 1 if a goal is missed.

python -m benchmarks.calibration [--insurers 200] [--seed 0] [--only NAME ...] [--keep FOLDER] [--band]
"""

import argparse
import sys
import zlib
from pathlib import Path

import numpy as np

import ruincore as rc
from benchmarks.calibration import band
from benchmarks.calibration.lattice import HORIZONS, LEVEL, capitals, lines_of, ruin_curves
from benchmarks.calibration.truths import CATASTROPHE, TRUTHS, Clean, LossRun, Truth
from ruincore.numerics.arrays import Array

LOADING = 0.1
_CHECKED = 1  # insurers of each truth whose capitals the library's own solver repeats
Results = dict[str, Array]


def insurer(truth: Truth, rng: np.random.Generator, check: bool) -> dict[str, Array | float]:
    fit = truth.fit(rng)
    premium, cost = (1 + LOADING) * fit.yearly_total, sum(rate * law.mean for rate, _, law in truth.lines)
    model = fit.predictive(premium=premium)
    assert model.best is not None
    needed = capitals([truth.lines], premium, 2 * premium)
    plain = capitals([lines_of(model.best)], premium, 2 * premium)
    held = capitals([lines_of(member) for member in model.members], premium, 4 * plain[-1] + premium)
    grid, curves = ruin_curves([truth.lines], premium, 2 * max(needed[-1], plain[-1], held[-1]) + premium)
    gap = 0.0
    if check:
        own = np.array([float(rc.value_at_ruin(model, LEVEL, t, observed=1)) for t in HORIZONS])
        gap = float(np.abs((own - held) / (own + LOADING * fit.yearly_total)).max())
    ruin = [np.array([np.interp(x, grid, curve) for x, curve in zip(xs, curves, strict=True)]) for xs in (held, plain)]
    return {
        "held": held,
        "plain": plain,
        "needed": needed,
        "ruin": ruin[0],
        "plain_ruin": ruin[1],
        "profit": LOADING * fit.yearly_total,
        "cost": model.best.expected_claims / cost,
        "gap": gap,
    }


def results_of(truth: Truth, insurers: int, seed: int, folder: Path | None, checked: int = _CHECKED) -> Results:
    path = folder and folder / f"{truth.name}-{insurers}-{seed}.npz"
    if path and path.exists():
        return dict(np.load(path))
    key = zlib.crc32(truth.name.encode())
    rows = [insurer(truth, np.random.default_rng([seed, key, number]), number < checked) for number in range(insurers)]
    results = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, allow_pickle=False, **results)
    return results


def capital_ratios(results: Results) -> tuple[Array, bool]:
    """By horizon, and whether the expected profit was added to both sides, as for a book that needs less than that."""
    large = bool(np.median(results["needed"][:, 0] / results["profit"]) < 1)
    profit = results["profit"][:, None] * large
    return np.median((results["held"] + profit) / np.maximum(results["needed"] + profit, 1e-300), axis=0), large


def _percent(ruin: Array) -> str:
    return " | ".join(f"{chance:.2%}" for chance in ruin.mean(axis=0))


def row(truth: Truth, results: Results) -> str:
    ratios, large = capital_ratios(results)
    counts = f"{sum(line[0] for line in truth.lines):,.0f} × {truth.years}"
    dispersion = f"{truth.dispersion:g}" if isinstance(truth, Clean) else ""
    shown = " | ".join(f"{ratio:.1f}{'†' * large}" for ratio in ratios)
    ruin = f"{_percent(results['plain_ruin'])} | {_percent(results['ruin'])}"
    return f"| {truth.name} | {counts} | {dispersion} | {ruin} | {shown} |"


def misses(found: dict[Truth, Results]) -> list[str]:
    missed, overall = [], np.mean([results["ruin"].mean(axis=0) for results in found.values()], axis=0)
    missed += [
        f"{mean:.2%} within {t} over all truths"
        for mean, t, goal in zip(overall, HORIZONS, (0.0075, 0.01), strict=True)
        if mean > goal
    ]
    for truth, results in found.items():
        if (ruin := results["ruin"][:, 0].mean()) > 0.015:
            missed.append(f"{truth.name}: {ruin:.2%} within a year")
        if (ratio := capital_ratios(results)[0].max()) > (
            2.2 if truth.years >= 10 else 3 if truth.years >= 5 else np.inf
        ):
            missed.append(f"{truth.name}: {ratio:.2f} times the capital needed")
        if isinstance(truth, LossRun) and abs((cost := results["cost"].mean()) - 1) > 0.06:
            missed.append(f"{truth.name}: {cost:.3f} times next year's cost")
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--insurers", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=[truth.name for truth in (*TRUTHS, CATASTROPHE)], metavar="NAME")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save each truth's results here, and reuse them")
    parser.add_argument("--band", action="store_true", help="measure the coverage of capital_band instead")
    options = parser.parse_args()
    if options.band:
        band.report(options.insurers, options.seed)
        return 0
    columns = "Plain, 1 year | 5 years | With doubt, 1 year | 5 years | Capital ratio, 1 year | 5 years"
    print(f"| Truth | Claims × years | Dispersion | {columns} |")
    print("|---|" + "--:|" * 8)
    found = {}
    for truth in (*TRUTHS, CATASTROPHE):
        if not options.only or truth.name in options.only:
            found[truth] = results_of(truth, options.insurers, options.seed, options.keep)
            print(row(truth, found[truth]), flush=True)
    print("\n† Capital plus a year's expected profit.")
    gap = max(results["gap"].max() for results in found.values())
    print(f"The library's solver differs from the lattice by at most {gap:.1%}.")
    found.pop(CATASTROPHE, None)
    if not found:
        return 0
    plain, ruin = (np.concatenate([each[name] for each in found.values()]) for name in ("plain_ruin", "ruin"))
    errors = np.sqrt(sum(each["ruin"].var(axis=0) / options.insurers for each in found.values())) / len(found)
    print(
        f"All but the catastrophes: plain {_percent(plain)}, with doubt {_percent(ruin)} (± {_percent(errors[None])})."
    )
    for truth, results in found.items():
        if isinstance(truth, LossRun):
            print(f"{truth.name}: next year's cost is {results['cost'].mean():.3f} times the true one, on average.")
    missed = misses(found)
    print(*(f"Missed: {miss}" for miss in missed) if missed else ["Every goal is met."], sep="\n")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
