"""Paths of the reserve for pictures: `sample_paths`, and `ruined_paths` for those that end in ruin."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.simulation.dynamics import MANAGED_RISKS
from ruincore.methods.simulation.sample_paths.record import Record
from ruincore.methods.simulation.sample_paths.record import ReservePath as ReservePath
from ruincore.models import Model
from ruincore.models.base import a_model, first_unknown
from ruincore.models.tilts import horizon_tilt, tilt_for_speed
from ruincore.notes import Note, code_of
from ruincore.progress import Progress, portion, reporting

MAX_PATHS = 1000  # more could not be told apart on a chart
_CANDIDATES = 30  # paths drawn for each ruined one that is shown
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 300, 3000  # drawn for one picture
_CANDIDATE_WORK = 3e7  # the most steps spent on them: about a second
_MAX_WORK = 3e8  # steps for one picture. Only batches of very many claims come near it.
_PUSHES = 0.5, 1.0, 2.0, 4.0  # times the speed that would bring ruin without interest and dividends


@dataclass(frozen=True, eq=False)
class PathSample:
    """Paths, and notes on how they were simplified. Iterating over it gives the paths.

    Examples:
        >>> import ruincore as rc
        >>> sample = rc.sample_paths(rc.CompoundPoisson(1, rc.Exponential(1), premium=2), x=5, t=10, count=3)
        >>> len(sample), sample.notes
        (3, ())
    """

    paths: tuple[ReservePath, ...]
    notes: tuple[str, ...]

    def __iter__(self) -> Iterator[ReservePath]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, index: int) -> ReservePath:
        return self.paths[index]


def sample_paths(
    model: Model,
    x: float,
    t: float,
    count: int = 30,
    seed: int = 0,
    tilt: float = 0.0,
    progress: Progress | None = None,
) -> PathSample:
    """Paths of the reserve from the capital x, each up to its ruin or the finite horizon t.

    A path has at most a few thousand points. Where there are more claims, the small ones are blended into the line,
    with the same mean and variance, and a note says so.

    Args:
        model: any model. Paths follow its interest and its dividends. In doubt, each follows a member drawn anew.
        x: the capital.
        t: the horizon.
        count: how many paths, up to 1,000.
        seed: one seed gives one picture.
        tilt: with one, such as the adjustment coefficient, they are the paths that importance sampling would see.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        A sequence of paths, with `notes`. Each has `times`, `reserves`, `ruined`, `ruin_time`, `cause`, `deficit`,
        `largest_claim`, the `spans` of its regimes and its `log_weight`.

    Examples:
        >>> import ruincore as rc
        >>> paths = rc.sample_paths(rc.CompoundPoisson(1, rc.Exponential(1), premium=2), x=50, t=10, count=3)
        >>> [(float(path.reserves[0]), float(path.times[-1]), path.ruined) for path in paths]
        [(50.0, 10.0, False), (50.0, 10.0, False), (50.0, 10.0, False)]
    """
    x, t, count, rng = _checked(model, x, t, count, seed, progress)
    if checks.non_negative("tilt", tilt) > model.tilt_limit:
        raise RuinError(
            f"tilt must be at most {model.tilt_limit:.6g}, where the claims' moment generating function ends, "
            f"not {tilt:g}."
        )
    weights, members = zip(*model.possibilities, strict=True)
    drawn = rng.choice(len(members), count, p=weights) if model.is_uncertain else np.zeros(count, dtype=int)
    paths, notes, used = dict[int, ReservePath](), list[str](), np.unique(drawn)
    with reporting(progress) as report:
        for done, member in enumerate(used):
            record, places = Record(members[member], x, t, float(tilt)), np.flatnonzero(drawn == member)
            _check_work(record, count)
            record.run(places.size, rng, _part(report, done, used.size))
            paths |= {place: record.path(number) for number, place in enumerate(places.tolist())}
            notes += record.notes
        report(1.0)
    return PathSample(tuple(paths[place] for place in range(count)), _one_of_each(notes))


def ruined_paths(
    model: Model, x: float, t: float, count: int = 10, seed: int = 0, progress: Progress | None = None
) -> PathSample:
    """Paths of the reserve given that it is ruined within the finite horizon t, however rare that is.

    Many more are drawn with ruin made likely, by a tilt or for heavy tails by extra large claims, and these are picked
    from them by their likelihood ratios.

    Args:
        model: any model.
        x: the capital.
        t: the horizon.
        count: how many paths, up to 1,000. Fewer come back, with a note, if too few were ruined.
        seed: one seed gives one picture.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        Paths as from `sample_paths`.

    Examples:
        >>> import ruincore as rc
        >>> paths = rc.ruined_paths(rc.CompoundPoisson(1, rc.Exponential(1), premium=2), x=50, t=10, count=3)
        >>> [path.cause for path in paths]
        ['jump', 'jump', 'jump']
    """
    x, t, count, rng = _checked(model, x, t, count, seed, progress)
    members = model.possibilities
    wanted = np.clip(_CANDIDATES * count, _FEWEST_CANDIDATES, _MOST_CANDIDATES)
    records, ruins, logs, pushed = list[Record](), list[tuple[Record, int]](), list[float](), False
    with reporting(progress) as report:
        for done, (weight, member) in enumerate(members):
            share = (weight + 1 / len(members)) / 2  # an unlikely member may bring most of the ruins
            record, tilt = _candidates(member, x, t, count, wanted, share, rng, portion(report, done, len(members)))
            ruined = np.flatnonzero(np.isfinite(record.ruin_times))
            records.append(record)
            ruins += [(record, number) for number in ruined.tolist()]
            logs.extend(record.log_weights[ruined] + math.log(weight / record.ruin_times.size))
            pushed |= bool(ruined.size and tilt and member.structure.barrier is not None)
        keys = np.array(logs) + rng.gumbel(size=len(logs))  # the largest are a weighted sample
        paths = tuple(ruins[place][0].path(ruins[place][1]) for place in np.argsort(-keys)[:count])
        report(1.0)
    notes = [note for record in records for note in record.notes]
    if len(paths) < count:
        drawn = sum(record.ruin_times.size for record in records)
        notes.append(Note("few-ruined", f"Only {len(paths)} of {drawn:,} paths were ruined."))
    if pushed:
        text = "These paths were pushed towards ruin from the start, so they show too few long stays at the barrier."
        notes.append(Note("paths-pushed", text))
    return PathSample(paths, _one_of_each(notes))


def _candidates(
    model: Model, x: float, t: float, count: int, wanted: int, share: float, rng: np.random.Generator, report: Progress
) -> tuple[Record, float]:
    """This share of the `wanted` paths, and their tilt: the first that ruins enough of them, or else the best."""
    tilts, tried = _tilts_to_try(model, x, t), []
    for attempt, tilt in enumerate(tilts):
        record = Record(model, x, t, tilt, large_claims=model.heavy_tailed)
        _check_work(record, count)
        affordable = int(min(wanted, max(_CANDIDATE_WORK / record.work, count)))
        record.run(math.ceil(share * affordable), rng, _part(report, attempt, len(tilts)))
        tried.append((record, tilt))
        if _effective_ruins(record) >= share * count:
            break
    return max(tried, key=lambda pair: _effective_ruins(pair[0]))


def _one_of_each(notes: list[str]) -> tuple[str, ...]:
    """Members in doubt give the same notes with other numbers."""
    return tuple({code_of(note): note for note in notes}.values())


def _tilts_to_try(model: Model, x: float, t: float) -> list[float]:
    """The tilt that makes ruin typical. No formula gives it for a managed reserve, so ever stronger ones are tried."""
    structure = model.structure
    if model.heavy_tailed or not structure.is_managed:
        return [float(horizon_tilt(model.plain, x, t))]
    top = min(x, structure.ceiling)
    speed = max(top / t + structure.interest * top / 2, model.drift)
    return list(dict.fromkeys([0.0, *tilt_for_speed(model.plain, speed * np.array(_PUSHES)).tolist()]))


def _effective_ruins(record: Record) -> float:
    """The number of equally weighted ruined paths that the weighted ones are worth (Kish 1965)."""
    logs = record.log_weights[np.isfinite(record.ruin_times)]
    weights = np.exp(logs - logs.max(initial=-np.inf))
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.size else 0.0


def _part(report: Progress, number: int, parts: int) -> Progress:
    """Progress for one of several runs. A last tenth is left for turning events into points."""
    return lambda share: report(0.9 * (number + share) / parts)


def _check_work(record: Record, count: int) -> None:
    if count * record.work > _MAX_WORK:
        raise RuinError(
            f"count={count:,} paths of about {record.work:.1g} steps each are above the limit of {_MAX_WORK:.0g} steps "
            "for a picture. Ask for fewer, or for a shorter horizon t.",
            code="too-much-work",
        )


def _checked(
    model: Model, x: float, t: float, count: int, seed: int, progress: Progress | None
) -> tuple[float, float, int, np.random.Generator]:
    if other := first_unknown(a_model("model", model), MANAGED_RISKS | {"uncertain"}):
        raise RuinError(f"Sample paths cannot take {other}.", code="feature")
    if checks.whole_number("count", count, least=1) > MAX_PATHS:
        raise RuinError(f"count must be at most {MAX_PATHS:,} for a picture, not {count:,}.")
    if progress is not None and not callable(progress):
        raise RuinError(f"progress must be a function of the share done, not {checks.shown(progress)}.")
    rng = np.random.default_rng(checks.whole_number("seed", seed))
    return checks.non_negative("x", x), checks.positive("t", t), int(count), rng
