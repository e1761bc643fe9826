"""The role of each column: the caller's choice, or else the first rule that its name and its cells satisfy."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ruincore.data.reading.cells import CellTable
from ruincore.data.reading.labels import status_words
from ruincore.data.reading.options import ROLES, SHEETS, Options, position_of
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import quoted
from ruincore.data.reading.vocabulary import DAY, MONTH, DateName, names_reserve, names_time, pattern_of, words
from ruincore.errors import RuinError
from ruincore.notes import Note

Roles = dict[str, Profile]
_TOP_ROWS = 5_000
_MOST_LINES = 40  # more names than this in a sample are codes of risks, not lines


@dataclass(frozen=True)
class Rule:
    """A column whose name and cells pass both tests has the role, unless an earlier rule has filled it."""

    role: str
    name: Callable[[str], object]
    cells: Callable[[Profile], object]


def _has(whole: str, parts: str = "") -> Callable[[str], object]:
    pattern = pattern_of(whole, parts)
    return lambda name: pattern.search(words(name))


def _is(whole: str, before: str = "", after: str = "") -> Callable[[str], object]:
    """The name is one of the `whole` words, with nothing but these words `before` and `after` it."""
    before, whole, after = (f"(?:{'|'.join(part.split())})".replace("_", " ") for part in (before, whole, after))
    pattern = re.compile(rf"(?:{before} )*{whole}(?: {after})*")
    return lambda name: pattern.fullmatch(words(name))


def _dates(column: Profile) -> bool:
    return column.is_date


def _numbers(column: Profile) -> bool:
    return column.is_number and not column.is_date


def _few_names(column: Profile) -> bool:
    """A "Line" that holds 1, 2, 3, … numbers the rows."""
    repeats = 2 * column.distinct <= len(column.sample) and not column.has_money_marks and column.median < 10_000
    return 0 < column.distinct <= _MOST_LINES and not column.is_date and (repeats or not column.is_number)


def _references(column: Profile) -> bool:
    """A bare "Claim" may as well be an amount, a description or a yes or no."""
    many = column.distinct > max(2, len(column.sample) / 30) and column.sample.matches(r"\d").all()
    counts_on = column.rises and column.numbers[-1] - column.numbers[0] <= 2 * column.distinct
    coded = not column.is_number or counts_on or (column.looks_like_code and column.numbers.max() > 9)
    return bool(many and coded and not column.has_money_marks and not column.is_date)


_OF_LINES = "policy claim insurance main major product business risk type_of de"
_OF_CODES = "of business insurance cover coverage type code cd name desc description group d_assurance"
_CLAIMS = "claims? clm cl loss file case schaden schade sinistre siniestro sinistro skade dossier"
_NUMBER = "id no nr num number numero nbr ref reference key code identifier nummer"
_line = _is(
    r"lob lo_b cob line ln branch[e]? \w*sparte ramo ramos bransch lineofbusiness versicherungszweig",
    _OF_LINES,
    _OF_CODES,
)
_cover = _is(
    "class segment cover coverage cov covg product portfolio section (?:policy|insurance)_type garanties? "
    "cobertura garanzia dekking deckung produkt produit",
    _OF_LINES,
    _OF_CODES,
)
_peril = _is("perils? gefahr claim_type type_of_claim loss_type schadenart", _OF_LINES, _OF_CODES)
_claim_number = _is(
    rf"(?:{'|'.join(_CLAIMS.split())})_?(?:{'|'.join(_NUMBER.split())}) "
    rf"(?:{'|'.join(_NUMBER.split())})_(?:de_|du_|del_|di_|of_)?(?:claim|sinistre|siniestro|sinistro|dossier)",
    "insurer carrier our tpa unique",
    _NUMBER,
)
_reference = _is("claim clm file case id ref reference dossier sinistre siniestro sinistro", "our")
_status = _has("status sts stat state open closed o_c stand etat statut estado stato situacion", r"status\b")
_closing = _has("finali[sz]ed settled settlement", "clos clotur cierre abschluss erledig chiusura")
_report = _has("advised aviso fnol rpt rptd rep", "report notif declar meld denuncia")
_opening = _has("open opened entry entered", "apertura ouverture regist receiv eingang")
_valuation = _has("as_at as_of asof eval stand snapshot extract", "valuation valued stichtag")
_transaction = _has(
    "paid pay trans txn posted posting cheque check pago", "payment transact paiement zahl buchung book"
)

RULES = (
    Rule("claim", _claim_number, lambda column: not column.has_money_marks),
    Rule("claim", _reference, _references),
    Rule("line", _line, _few_names),
    Rule("line", _cover, lambda column: _few_names(column) and not column.is_number),
    Rule("line", _peril, _few_names),
    Rule("reported", _report, _dates),
    Rule("reported", _opening, _dates),
    Rule("status", _status, lambda column: status_words(column.sample, column.name) is not None),
    Rule("status", _closing, _dates),
    Rule("status", lambda name: names_reserve(name, plainly=True), _numbers),
    Rule("as_at", _valuation, _dates),
    Rule("as_at", _transaction, _dates),
    Rule("as_at", _has("development dev lag maturity valuation eval calendar seq sequence"), lambda p: p.is_number),
    Rule("month", lambda name: MONTH.fullmatch(words(name)), bool),
    Rule("day", lambda name: DAY.fullmatch(words(name)), bool),
    Rule(
        "currency",
        _has("currency ccy cur curr devise monnaie moneda divisa valuta moeda wahrung waehrung waluta"),
        lambda column: not column.sample.matches(r"\d").any(),
    ),
    Rule(
        "limit",
        _has("limits? limite plafond massimale cap sum_insured", "deckungssumme versicherungssumme hochstgrenze"),
        _numbers,
    ),
)


def has_claim_numbers(profiles: list[Profile]) -> bool:
    return any(_claim_number(profile.name) for profile in profiles)


def chosen_roles(profiles: list[Profile], options: Options) -> Roles:
    """The columns that the caller has named."""
    names = tuple(profile.name for profile in profiles)
    keys = {role: key for role in ROLES if (key := getattr(options, role)) is not None and key is not False}
    if keys.get("line") == SHEETS and SHEETS not in map(str.casefold, names):
        del keys["line"]
    return {role: profiles[position_of(key, names, role)] for role, key in keys.items()}


def assign_roles(
    table: CellTable, profiles: list[Profile], amounts: list[Profile], options: Options, notes: list[str]
) -> Roles:
    """Every role but the amount's. That of the counts depends on the amounts, and is left open unless it is given."""
    roles = chosen_roles(profiles, options)
    for role, column in roles.items():
        if column in amounts and not (role == "status" and len(amounts) > 1):
            raise RuinError(
                f"{role}={column.name!r} is the column of amounts. Pass another column, or {role}=False.",
                code="two-roles",
            )
    if options.date is None:
        free = [p for p in profiles if p not in amounts and p not in roles.values()]
        if date := _loss_date(free, notes):
            roles["date"] = date
    for rule in RULES:
        if rule.role in roles or getattr(options, rule.role, None) is not None:
            continue
        # A reserve that is added to the payments still tells which claims are open.
        taken = [*roles.values(), *(() if rule.role == "status" and len(amounts) > 1 else amounts)]
        if found := next((p for p in profiles if p not in taken and rule.name(p.name) and rule.cells(p)), None):
            roles[rule.role] = found
    if "claim" not in roles and options.claim is None and "date" in roles and not roles["date"].years_only:
        unused = (
            p for p in profiles if p not in (*amounts, *roles.values()) and ("as_at" in roles or _reference(p.name))
        )
        if found := next((p for p in unused if _repeats_with_its_date(table, p, roles["date"])), None):
            roles["claim"] = found
    return roles


def _repeats_with_its_date(table: CellTable, column: Profile, date: Profile) -> bool:
    """Whatever their name, claim numbers show by coming again, and then with the same date of loss."""
    if column.is_date or column.has_money_marks or not column.sample.matches(r"\d").all():
        return False
    numbers, days = (table.columns[p.position].text[:_TOP_ROWS].to_pylist() for p in (column, date))
    different = len(set(numbers))
    return (
        len(set(days)) > 2 and different < len(numbers) - 2 and len(set(zip(numbers, days, strict=True))) == different
    )


def date_candidates(profiles: list[Profile]) -> list[Profile]:
    """The columns of dates, likeliest loss date first. A year of loss beats the day of a later event."""
    return sorted(
        (profile for profile in profiles if profile.is_date),
        key=lambda p: (min(p.date_name, DateName.NEUTRAL), not p.years_only, p.date_name, bool(_report(p.name))),
        reverse=True,
    )


def _loss_date(profiles: list[Profile], notes: list[str]) -> Profile | None:
    if not (candidates := date_candidates(profiles)):
        if unread := [p.name for p in profiles if names_time(p.name)]:
            notes.append(Note("no-dates", f"No dates could be read from {quoted(*unread)}."))
        return None
    best, *others = candidates
    if best.date_name == DateName.OTHER_EVENT:
        said = f"{quoted(best.name)} holds dates, but by its name not dates of loss, so it was not used."
        notes.append(Note("no-dates", said))
        return None
    if best.date_name < DateName.NEUTRAL:
        notes.append(Note("later-date", f"{quoted(best.name)} is the nearest that the file has to a date of loss."))
    if rivals := [p.name for p in others if p.date_name >= min(best.date_name, DateName.NEUTRAL)]:
        notes.append(Note("other-dates", f"Other columns could be the date: {quoted(*rivals)}."))
    return best
