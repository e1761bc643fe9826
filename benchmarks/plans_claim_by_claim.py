"""A plan by drawing every claim, with none of the library's netting, tables or recursions. Only prices are taken."""

import numpy as np

import ruincore as rc
from ruincore.numerics.arrays import Array


def _band(amount: Array, start: float, size: float) -> Array:
    return np.minimum(np.maximum(amount - start, 0), size)


def _result(year: rc.Year, book: rc.Model, runs: int, rng: np.random.Generator) -> Array:
    """The profit before interest and tax."""
    priced = [(cover, figures.price) for cover, figures in zip(year.covers, year.cover_figures(), strict=True)]
    layers = {index: cover for index, cover in enumerate(year.covers) if isinstance(cover, rc.Layer) and cover.applied}
    factor = rng.gamma(year.shock**-2, year.shock**2, runs) if year.shock else np.ones(runs)
    result = np.full(runs, (1 - year.expenses) * book.mean_premium - sum(price for _, price in priced))
    kept_claims, in_layers = np.zeros(runs), np.zeros((len(year.covers), runs))
    lines = zip(book.line_names, book.lines, strict=True) if isinstance(book, rc.Portfolio) else [(None, book)]
    for name, line in lines:
        assert isinstance(line, rc.CompoundPoisson | rc.CompoundNegativeBinomial)
        mean, dispersion = line.claim_rate * factor, getattr(line, "dispersion", 1)
        counts = rng.negative_binomial(mean / (dispersion - 1), 1 / dispersion) if dispersion > 1 else rng.poisson(mean)
        cessions = [cover for cover in year.covers if isinstance(cover, rc.Cession) and cover.covers_line(name)]
        share = 1 - sum(cover.share for cover in cessions if cover.applied)
        owners, amounts = np.repeat(np.arange(runs), counts), share * line.claims.sample(rng, counts.sum())
        kept_claims += np.bincount(owners, amounts, runs)
        result += share * rng.normal(0, line.variance**0.5, runs)
        for index, layer in layers.items():
            if layer.covers_line(name):
                in_layers[index] += np.bincount(owners, _band(amounts, layer.retention, layer.limit), runs)
    for index, layer in layers.items():
        used = _band(in_layers[index], layer.annual_deductible, layer.most)
        kept_claims -= layer.share * used
        for number, rate in enumerate(layer.reinstatements or ()):
            result -= rate * priced[index][1] * _band(used / layer.limit, number, 1)
    for cover in year.covers:
        if isinstance(cover, rc.StopLoss) and cover.applied:
            result += cover.share * _band(kept_claims, cover.retention, cover.limit)
    spread = np.log1p(year.reserve_volatility**2) ** 0.5
    return result - kept_claims - year.reserves * (factor + np.exp(rng.normal(-(spread**2) / 2, spread, runs)) - 2)


def closing_capitals(plan: rc.Plan, x: float, runs: int, seed: int) -> Array:
    """The capital at each year's end, a column for each run. The business goes on after ruin."""
    rng, by_year = np.random.default_rng(seed), [year.book.possibilities for year in plan.years]
    paths = []
    for member, count in enumerate(rng.multinomial(runs, [weight for weight, _ in max(by_year, key=len)])):
        capitals = [np.full(count, float(x))]
        for year, books in zip(plan.years, by_year, strict=True):
            profit = _result(year, books[member % len(books)][1], count, rng)
            profit += year.interest * (capitals[-1] + year.reserves)
            capitals.append(capitals[-1] + profit - np.maximum(profit, 0) * (1 - (1 - year.tax) * (1 - year.payout)))
        paths.append(capitals[1:])
    return np.hstack(paths)


def ruin(plan: rc.Plan, x: float, runs: int, seed: int) -> tuple[Array, Array]:
    """ψ by the end of each year, and its standard error."""
    below = closing_capitals(plan, x, runs, seed) < -1e-10 * (x + plan.mean_premium)
    share = np.logical_or.accumulate(below).mean(axis=1)
    return share, np.sqrt(np.maximum(share * (1 - share), 1 / runs) / runs)
