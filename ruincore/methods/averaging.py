"""Any method on a model in doubt: the weighted mean of its answers for the members.

A mean of exact values is exact, and a mean of upper bounds is an upper bound. A sampler's runs are shared out among the
members, which is stratified sampling.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.edges import OpenPart
from ruincore.methods.exact import Exact
from ruincore.methods.exact.accuracy import ACCURACY_CODES, accuracy_notes
from ruincore.methods.simulation.report import PRECISION_CODES, pooled
from ruincore.methods.simulation.runner import FEWEST_RUNS, Simulation, planned_runs
from ruincore.notes import Note, code_of, has_code
from ruincore.parameters import remembered
from ruincore.progress import Progress, heartbeat, portion

_EVEN_SHARE = 0.2  # of the runs. An unlikely member can carry most of a small probability.
_FIRST_RUNS = 50  # for each member, on the way to a relative error
_SPARE = 1.2  # times the runs that a relative error seems to need


@dataclass(frozen=True, eq=False)
class _Member:
    weight: float
    part: OpenPart

    def answer(self, method: Method, effort: Effort) -> Estimate:
        part = self.part
        return part.whole(method.estimate(part.query, effort) if part.query.x.size else None, with_notes=False)


@remembered
def _members(query: Query) -> list[_Member]:
    """The distinct members. Equal ones are solved once."""
    weights: dict[object, float] = defaultdict(float)
    for weight, model in query.model.possibilities:
        heartbeat()
        weights[model] += weight
    return [_Member(weight, OpenPart.of(query.replace(model=model))) for model, weight in weights.items()]


def why_not(method: Method, query: Query) -> str | None:
    """The method's first reason to refuse a member. One whose answer is known, such as certain ruin, gives none."""
    reasons = (method.why_not(member.part.query) for member in _members(query) if member.part.query.x.size)
    return next(filter(None, reasons), None)


def run_work(method: Simulation, query: Query) -> float:
    """The steps of an average run."""
    return _work(method, _members(query))


def estimate(method: Method, query: Query, effort: Effort) -> Estimate:
    """The diagnostic `deciding_members` is the number of members that, adding equally, would be as concentrated."""
    members = _members(query)
    weights = np.array([member.weight for member in members])
    if isinstance(method, Simulation):
        mean, answers = _sampled(method, members, effort)
    else:
        answers = _answers(method, members, [effort] * len(members), effort.progress)
        mean = Estimate(*np.tensordot(weights, [(found.value, found.error) for found in answers], 1))
    if isinstance(method, Exact):
        mean = replace(mean, notes=accuracy_notes(query, mean, method.tolerance))
    shares = weights[:, None, None] * [found.value for found in answers] / np.where(mean.value > 0, mean.value, np.nan)
    diagnostics = {**mean.diagnostics, "deciding_members": 1 / np.sum(shares**2, axis=0)}
    ranked = [answers[number] for number in np.argsort(-np.nansum(shares, axis=(1, 2)))]
    return Estimate(mean.value, mean.error, _notes(ranked) + mean.notes, diagnostics)


def _answers(
    method: Method, members: list[_Member], efforts: list[Effort], progress: Progress | None
) -> list[Estimate]:
    return [
        member.answer(method, replace(effort, progress=portion(progress, number, len(members))))
        for number, (member, effort) in enumerate(zip(members, efforts, strict=True))
    ]


def _notes(answers: list[Estimate]) -> tuple[str, ...]:
    """The first of each kind of note. Those on precision are left out, as only that of the mean matters."""
    by_code: dict[str, list[str]] = defaultdict(list)
    for found in answers:
        for code, note in {code_of(note) or note: note for note in found.notes}.items():
            by_code[code].append(note)
    return tuple(
        notes[0]
        if notes == notes[:1] * len(answers)
        else Note(code, f"For {len(notes):,} of the {len(answers):,} members, such as this: {notes[0]}")
        for code, notes in by_code.items()
        if code not in ACCURACY_CODES | PRECISION_CODES
    )


def _shares(members: list[_Member]) -> list[float]:
    """Each member's share of the runs."""
    return [(1 - _EVEN_SHARE) * member.weight + _EVEN_SHARE / len(members) for member in members]


def _work(method: Simulation, members: list[_Member]) -> float:
    pairs = zip(_shares(members), members, strict=True)
    return math.fsum(share * method.run_work(member.part.query) for share, member in pairs if member.part.query.x.size)


def _sampled(method: Simulation, members: list[_Member], effort: Effort) -> tuple[Estimate, list[Estimate]]:
    """The mean, and the members' answers. A relative error is reached by starting afresh with more runs."""
    wanted, most = effort.relative_error, planned_runs(_work(method, members), effort, method.default_runs)
    runs = most if wanted is None else min(most, max(_FIRST_RUNS * len(members), 10 * FEWEST_RUNS))
    progress = portion(effort.progress, 0, 1 if runs == most else 10)
    while True:
        seeds = np.random.SeedSequence([effort.seed, runs]).generate_state(len(members), np.uint64).tolist()
        efforts = [
            Effort(max(round(share * runs), 2), seed, executor=effort.executor, pooled_runs=runs)
            for share, seed in zip(_shares(members), seeds, strict=True)
        ]
        answers = _answers(method, members, efforts, progress)
        mean = pooled([member.weight for member in members], answers, wanted)
        if wanted is None or runs == most or not has_code(mean.notes, "relative-error-missed"):
            return mean, answers
        excess = np.max(mean.error / mean.value) / wanted if (mean.value > 0).all() else 3.0
        runs = min(most, math.ceil(runs * max(_SPARE * min(excess, 1e9) ** 2, 2)))
        progress = portion(effort.progress, 0, 1)
