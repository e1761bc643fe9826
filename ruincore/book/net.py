"""A book net of the covers on each claim, and what those covers cost.

Covers that are switched off, or that have annual terms, are skipped. Under `Uncertain` a price comes from the mean
over the members, and all pay that one price.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ruincore import checks
from ruincore.book.covers import Cession, Cover, Layer
from ruincore.claims import Exponential, net_of_layers
from ruincore.errors import RuinError
from ruincore.models import CompoundPoisson, Model, Portfolio, map_members

Line = str | None  # None is the whole of a book that has no lines

_NO_CLAIMS = CompoundPoisson(0.0, Exponential(1.0), 0.0)


def line_names(book: Model) -> tuple[str, ...]:
    """The lines of a portfolio, or of regimes or members that all have the same lines. Any other model has none."""
    if isinstance(book, Portfolio):
        return book.line_names
    names = {line_names(inner) for inner in book._inner_models}
    return names.pop() if len(names) == 1 else ()


def _with_portfolios(book: Model, change: Callable[[Portfolio], Model]) -> Any:
    if isinstance(book, Portfolio):
        return change(book)
    return book._mapped("model", lambda inner: _with_portfolios(inner, change))


def lines_of(book: Model) -> dict[Line, Model]:
    """Each line as a book of its own, in the same regimes and with the same interest."""

    def alone(index: int) -> Model:
        return _with_portfolios(book, lambda whole: whole.lines[index])

    return {name: alone(index) for index, name in enumerate(line_names(book))} or {None: book}


def map_lines(book: Model, change: Callable[[Line, Model], Model]) -> Model:
    """The book with each line changed, in every regime and member."""
    if not (names := line_names(book)):
        return change(None, book)
    return _with_portfolios(book, lambda whole: whole.replace(lines=list(map(change, names, whole.lines))))


def on_each_claim(covers: Sequence[Cover]) -> list[Cover]:
    """The covers in force that have no annual terms."""
    return [cover for cover in covers if cover.applied and cover.on_each_claim]


def kept_share(covers: Sequence[Cover], line: Line) -> float:
    """The share of each claim that the cessions leave. Decimal shares leave a decimal one: 0.7 leaves 0.3."""
    ceded = math.fsum(cover.share for cover in _of_kind(Cession, covers, line))
    return max(round(1 - ceded, 15), 0.0)


def _of_kind(kind: type, covers: Sequence[Cover], line: Line) -> list[Any]:
    return [cover for cover in covers if cover.applied and isinstance(cover, kind) and cover.covers_line(line)]


def check_lines(book: Model, covers: Sequence[Cover]) -> None:
    """Refuse a cover in force that names a line that the book lacks, or a layer on a line without single claims."""
    names = line_names(book)
    for cover in covers:
        if cover.applied and (unknown := [line for line in cover.lines or () if line not in names]):
            has = f"Its lines are {', '.join(names)}." if names else "It has no lines, so a cover must be on all of it."
            raise RuinError(
                f"“{cover.name}” names the line {unknown[0]}, which the book lacks. {has}", code="unknown-line"
            )
    if math.isinf(book.claim_frequency):
        for line, part in lines_of(book).items():
            if math.isinf(part.claim_frequency) and (layers := _of_kind(Layer, covers, line)):
                raise RuinError(
                    f"“{layers[0].name}” needs a law of single claims, which a process of infinitely many small claims "
                    "lacks. Use a quota share.",
                    code="no-single-claims",
                )


def retained(book: Model, covers: Sequence[Cover]) -> Model:
    """The claims that the covers on each claim leave, as a model with a premium of 0."""
    check_lines(book, covers)
    return _kept(book, on_each_claim(covers)).map_parts(lambda part: part.with_premium(0.0))


def _kept(book: Model, covers: Sequence[Cover], expenses: float = 0.0) -> Model:
    """The retained claims, beside the premium less the expenses and the cessions' share of it."""

    def change(line: Line, model: Model) -> Model:
        share, left = kept_share(covers, line), max(1 - expenses - _premium_share(covers, line), 0.0)
        layers = [(layer.retention, layer.limit, layer.share) for layer in _of_kind(Layer, covers, line)]

        def ceded(part: Model) -> Model:
            kept = part if share == 1 else part.rescaled(money=share) if share else _NO_CLAIMS
            return kept.with_premium(left * part.mean_premium)

        model = model.map_parts(ceded)
        return model.with_claims(lambda law: net_of_layers(law, layers)) if layers and share else model

    return map_lines(book, change)


def _premium_share(covers: Sequence[Cover], line: Line) -> float:
    """The share of a line's gross premium that goes to the cessions that follow it, after their commission."""
    cessions = _of_kind(Cession, covers, line)
    return math.fsum(cover.share * (1 - cover.commission) for cover in cessions if cover.follows_premium)


def premium_ceded(book: Model, covers: Sequence[Cover]) -> float:
    """What the cessions that follow the premium take of it, after their commission."""
    return math.fsum(_premium_share(covers, line) * part.mean_premium for line, part in lines_of(book).items())


def _recoveries(book: Model, cover: Cover, covers: Sequence[Cover]) -> dict[Line, float]:
    """What a cession or a layer is expected to pay for each line that it covers, before any annual terms."""
    found = {}
    for line, part in lines_of(book).items():
        if not (cover.covers_line(line) and cover.share):
            continue
        if "compensated" in part.structure.features and cover.price is None and cover.loading is not None:
            raise RuinError(
                f"“{cover.name}” needs a quoted price: a process whose jumps have a mean of 0 has no expected claims "
                "for a loading to apply to.",
                code="no-price",
            )
        if not isinstance(cover, Layer):
            found[line] = cover.share * max(part.expected_claims, 0.0)
        elif kept := kept_share(covers, line):
            ends = cover.retention / kept, (cover.retention + cover.limit) / kept
            streams = part.structure.average_streams
            within = (stream.frequency * float(law.tail_integral(*ends)) for stream in streams for law in stream.laws)
            found[line] = cover.share * kept * math.fsum(within)
    return found


def expected_recovery(book: Model, cover: Cover, covers: Sequence[Cover] = ()) -> float:
    """What a cession or a layer is expected to pay per unit of time, among `covers` and before any annual terms."""
    check_lines(book, [cover])
    return math.fsum(_recoveries(book, cover, covers).values())


def price_of(book: Model, cover: Cover, covers: Sequence[Cover] = ()) -> float:
    """What a cover on each claim costs per unit of time, among `covers`. A cession's commission is taken off."""
    if isinstance(cover, Cession) and cover.follows_premium:
        check_lines(book, [cover])
        return premium_ceded(book, [cover])
    return cover.price_for(expected_recovery(book, cover, covers))


def _charges(book: Model, covers: Sequence[Cover]) -> dict[Line, float]:
    """What each line pays for the covers whose price does not follow the premium: in proportion to what it cedes."""
    lines = lines_of(book)
    charges = dict.fromkeys(lines, 0.0)
    for cover in covers:
        if isinstance(cover, Cession) and cover.follows_premium:
            continue
        weights = _recoveries(book, cover, covers)
        price = cover.price_for(math.fsum(weights.values()))
        if not 0 < sum(weights.values()) < math.inf:
            weights = {line: part.mean_premium or 1.0 for line, part in lines.items() if cover.covers_line(line)}
        for line, weight in weights.items():
            charges[line] += price * (weight / math.fsum(weights.values()))
    return charges


def net_book(book: Model, covers: Sequence[Cover], expenses: float = 0.0) -> Model:
    """The retained claims, and the premium less the price of the covers and the share `expenses` of itself.

    Each line pays for what it cedes, as far as its premium goes, and the others make up the rest in proportion to what
    they have left. Regimes pay in proportion to their premiums.
    """
    check_lines(book, covers)
    if not (covers := on_each_claim(covers)):
        return book.with_premium((1 - expenses) * book.mean_premium) if expenses and book.mean_premium else book
    charges = _charges(book, covers)

    def net(member: Model) -> Model:
        premium = (1 - expenses) * member.mean_premium
        price = math.fsum(charges.values()) + premium_ceded(member, covers)
        if price and price >= premium:
            raise _too_dear(covers, price, premium)
        kept = _kept(member, covers, expenses)
        if len(member.structure.states) == 1 and len(charges) > 1:
            kept = map_lines(kept, lambda line, part: part.with_premium(max(part.mean_premium - charges[line], 0.0)))
        return kept.with_premium(premium - price) if price else kept

    return map_members(book, net)


def _too_dear(covers: Sequence[Cover], price: float, premium: float) -> RuinError:
    subject = f"The cover “{covers[0].name}” costs" if len(covers) == 1 else "The covers cost"
    remedy = "Retain more, or lower the price." if premium else "If it is paid for already, quote a price of 0."
    return RuinError(
        f"{subject} {checks.amount(price)}, which leaves nothing of the premium {checks.amount(premium)}. {remedy}",
        code="cover-too-dear",
    )
