"""The words of claims files in several languages: column names, total rows, months and missing values.

Patterns match text after `words`: lower case, no accents, one space between words.
"""

import re
import unicodedata
from enum import IntEnum

_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "ı": "i", "#": " no ", "%": " percent ", "№": " no "})


def words(text: str) -> str:
    """Split "ClaimCost2007" or "Schadenhöhe_(€)" into plain lower-case words."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", text)
    text = re.sub(r"\b[nN][°º]", " no ", text).casefold().translate(_PLAIN_LETTERS)
    text = unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))
    return " ".join(re.findall(r"[^\W_]+", text))


def pattern_of(whole: str, parts: str = "") -> re.Pattern[str]:
    """Match any of the `whole` words, or any of the `parts` inside a compound. An underscore is a space."""
    choices = [rf"\b(?:{'|'.join(whole.split())})\b", *parts.split()]
    return re.compile("|".join(choices).replace("_", " "))


_INCURRED = pattern_of(
    "incurred inc ultimate charge incurrido incorrido onere", "incurred aufwand schadelast gesamtschaden"
)
_MONEY = pattern_of(
    "amounts? amt mt mnt costs? size severity montants? couts? importes? importo importi monto costes? "
    "costos? custos? cuantia kwota castka tutar[i]? osszeg сумма ущерб убыток ποσο",
    r"amount amt\b claimcost claimsize betrag hohe hoehe schadensumme kosten bedrag belop belob kostnad wartosc "
    "ammontare 金额 金額 赔款 금액",
)
_LOSS = pattern_of(
    "loss(?:es)? damages? value valeur valore? wert total totale totaal sum summe gesamt gross brutto perte perdida "
    "eur usd gbp chf dkk sek nok indemnity gul fgu"
)
_PAID = pattern_of(
    "paid payments? payouts? settled settlement regles? reglements? paye paiements? pagado pagos? pagato liquidato "
    "выплата",
    "^paid zahlung bezahlt gezahlt betaald uitkering utbetal udbetal erstatning wyplat indemnis indemniz entschadig",
)
_CLAIM = pattern_of("claims? schaden schade sinistres? siniestros? sinistr[oi] skade skada szkoda x")
_RESERVE = pattern_of(
    "outstanding os o_s osl oslr ocr rbns unpaid res rsv provisions? psap riserva pendiente",
    "reserv ruckstell rueckstell rezerw",
)
_SIDE_AMOUNT = pattern_of(
    "recover(?:y|ies|ed) recours salvage subrogation ulae ibnr ceded reinsurance tax vat average "
    "mean avg cumulative log",
    "regress",
)
_EXPENSES = pattern_of("expenses? fees? alae dcc")
_OF_RESERVES = pattern_of("case remaining balance open future offene? restante?s? reste a payer")
_NOT_AMOUNT = pattern_of(
    "id ids no nr num number numero nbr nb ref reference key code codigo codice index row zip plz cp postal phone "
    "count counts freq frequency nombre age alter edad year yr annee ano anno month day days quarter week date "
    "premiums? primes? primas? premio premie deductible excess franchise franquicia retention limit "
    "insured(?!_(?:loss|claim|damage)) assured? "
    "asegurad[oa] tiv tsi exposure percent pct ratio rate share weight lat latitude lon longitude type status class "
    "flag injured deaths duration delay lag unnamed "
    "cause category cent(?:er|re) zone region score deduct deductable",
    r"nummer nr\b claimid claimno policyno postcode zipcode postleit anzahl jahr\b datum pramie praemie selbstbehalt "
    "number kostenstelle versicherungssumme deckungssumme номер 编号 番号",
)
_CLOCK = pattern_of(
    "times? timestamp hours? minutes? seconds? months weeks years (?:inter)?arrivals? wait(?:ing)? elapsed epoch "
    "heures? temps instant duree delai horas? tiempo tempo ora orario tid tidspunkt czas время",
    r"zeit\b zeiten\b zeitpunkt dauer\b tijd\b tijdstip 时间 時刻",
)
_CONTRACT = pattern_of(
    "policy police poliza polizza polis apolice contract contrat vertrag vehicle veh customer client"
)
_NEUTRAL = pattern_of(
    r"net netto of the in de du del des to date \d+ k m mio million thousands? euros? dollars? final current adjusted"
)
_QUALIFIER = re.compile(r" (?:net of|gross of|after|before|less|excl\w*|incl\w*|inkl|above|over|per|as at|as of|to) .*")

# The name of a column of counts or of probabilities has one of these words, and otherwise only `_OF_CLAIMS`.
_COUNT = pattern_of(
    "counts? cnt freq frequency frequencies frequence frecuencia frequenza frequencia frequentie frekvens occurrences "
    "qty quantity effectifs? cantidad quantidade quantita conteggio aantal antall? liczba ilosc pocet adet adedi "
    "sayisi fallzahl stuck количество число частота "
    r"(?:n|nb|num)(?:claims?|sin\w*) claims?(?:count|nb) (?:claims?|sinistres?)_nb nb_(?:de_)?sin\w* "
    r"(?:n|no|nr|nb|nbr|num|number|nombre|numero|zahl)_(?:of_|de_|di_|der_)?"
    "(?:claims|losses|cases|events|sinistres|siniestros|sinistr(?:i|os)|schaden|schaeden|casos)",
    r"\w*anzahl \w*haufigkeit \w*haeufigkeit schadenzahl \w*件数 \w*次数 频数 度数 건수",
)
_NUMBER = pattern_of(
    "n f no nr nb nbr num number nombre numero claims losses cases sinistres siniestros times weights? gewicht poids"
)
_PROBABILITY = pattern_of(
    "p pr probs? proba pmf pdf cdf chance likelihood kans percent percentage pct share proportion anteil вероятность",
    r"probab\w* \w*wahrscheinlichkeit sannolikhet sannsynlighet sandsynlighed prawdopodob\w* 概率 確率",
)
_OF_CLAIMS = pattern_of(
    "of the de des di der in x total observed reported absolute relative cumulative claims? loss(?:es)? cases? events? "
    "schaden schaeden schadenfalle falle schades? schadegevallen sinistres? siniestros? sinistr(?:[oi]|os) casos "
    "skader skador szkod skod hasar убытков случаев"
)
BAND = re.compile(
    r"(?:(?:claims?|loss|size|amount|cost) )*(?:bands?|brackets?|class|range|interval|(?:up )?to|from|bis|von|ab|"
    r"(?:upper|lower)(?: \w+)?|tranche|tramo|fascia|\w*klasse|\w*grenze)"
)
OPEN_BAND = re.compile(
    r"(?i)^[<>≤≥]|\d\s*[km]?\s*\+$|\b(?:over|under|above|below|up to|more|less|bis|ab|über|unter|mehr|plus|moins|"
    r"jusqu|más|menos|hasta|oltre|fino|tot|boven|powyżej|свыше|до)\b|以[上下]"
)
_AT_RISK = pattern_of(
    "tsi tiv si exposure$ (?:face|cover|coverage|exposure|limit)_(?:amount|amt|value) (?:policy|coverage)_limit "
    "(?:building|property|contents|vehicle|veh|declared|replacement|market)_value "
    "(?:capita(?:l|ux)|valeurs?)_assure\\w*",
    "insured insurable assured asegurad assicurat verzekerd versicherungssumme deckungssumme versicherungswert",
)
_TOTAL = pattern_of("totals? totale totaal aggregate sum somme suma", "gesamt summe 合计 合計")

_DATE = pattern_of(
    "dates? dt day time timestamp when dol fecha data dato jour tag dag tarih[i]? дата",
    r"date\b datum dato\b schadentag 日期 発生日 事故日 일자",
)
YEAR = pattern_of(
    "years? yr yy ay fy uwy annee an exercice ano anio anno ejercicio ar aar rok vuosi yil год",
    r"jahr jaar year\b skade?a?ar\b 年",
)
_KIND_OF_YEAR = pattern_of(
    "of the de du del di d calendar fiscal financial underwriting uw claims? origin report(?:ed)?"
)
MONTH = pattern_of("month mois mes mese maand maned manad", r"monat\b")
DAY = pattern_of("day jour dia giorno tag dag")
_PERIOD = pattern_of("period periode periodo quarter quartal trimestre")
_OCCURRENCE = pattern_of(
    "loss dol doi acc injury event begin sinistre siniestro sinistro evento ongeval",
    "accident occur ocurr ocorr incident surven schaden schade skade ereignis eintritt unfall accadimento szkod",
)
_LATER_DATE = pattern_of(
    "paid pay pago end fin aviso open opened entry rpt rptd advised fnol finali[sz]ed policy_year underwriting uw uwy",
    "report notif declar meld denuncia apertura ouverture regist payment paiement pagamento zahl settle reglement "
    "clos clotur cierre abschluss book buchung transaction receiv zeichnung souscription",
)
_OTHER_DATE = pattern_of(
    "dob born hire eval policy(?!_year) as_at as_of effet model built vehicle development dev",
    "birth geburt naissance nacimiento nascita inception expir effective renewal valuation stichtag extract updat "
    "creat modif baujahr vertrag construction",
)

_TOTALS = (
    "(?:sub|sous|grand|gran)[ -]?totals?|total(?:s|e|es|i|en|t|ing)?|totaux|(?:sub)?totaal|subtotale|sum|somme|suma|"
    "somma|soma|summa|(?:zwischen|gesamt|end|jahres)?summe|gesamt(?:ergebnis|betrag)?|insgesamt|(?:teil)?ergebnis|"
    "i alt|razem|celkem|toplam|yhteensä|összesen|итого|всего|合计|总计|小计|合計|小計|합계|overall|übertrag"
)
_STATISTICS = (
    "(?:average|avg|mean|median|max|min|maximum|minimum|largest|smallest)(?: (?:claim|loss|amount|cost|size))*|"
    "(?:(?:claim|row|record) )?count|(?:(?:number|no.?) of )?(?:claims|records|rows|losses)|std.? ?dev.?|"
    "standard deviation|anzahl|mittelwert|durchschnitt|moyenne|nombre|promedio"
)
# These three are for pyarrow's engine, on cells as they stand.
BARE_TOTAL_LABEL = rf"(?i)^[^\pL]*(?:{_TOTALS}|{_STATISTICS})[^\pL]*$"
TOTAL_LABEL = rf"{BARE_TOTAL_LABEL}|(?:^|[^\pL])(?:{_TOTALS})(?:$|[^\pL])"
TOTAL_LOSS = (
    r"(?i)total (?:loss|theft|damage|fire|destruction|disability|write)\b|(?:perte|p.rdida|siniestro|robo|vol) total"
)

MISSING = frozenset(
    ("", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "nan", "nat", "null", "none", "\\n")
)

_MONTH_NAMES = (
    "january januar janner jaenner janvier enero gennaio janeiro januari stycznia styczen января январь",
    "february februar fevrier febrero febbraio fevereiro februari lutego luty февраля февраль",
    "march marz maerz mrz mars marzo marco maart mrt marts marca marzec марта март",
    "april avril abril aprile kwietnia kwiecien апреля апрель",
    "may mai mayo maggio maio mei maj maja мая маи",
    "june juni juin junio giugno junho czerwca czerwiec июня июнь",
    "july juli juillet julio luglio julho lipca lipiec июля июль",
    "august aout agosto augustus augusti sierpnia sierpien августа август",
    "september septembre septiembre setiembre settembre setembro wrzesnia wrzesien сентября сентябрь",
    "october oktober octobre octubre ottobre outubro pazdziernika октября октябрь",
    "november novembre noviembre novembro listopada ноября ноябрь",
    "december dezember decembre diciembre dicembre dezembro desember grudnia grudzien декабря декабрь",
)


def _months_by_prefix() -> dict[str, int]:
    found: dict[str, set[int]] = {}
    for month, names in enumerate(_MONTH_NAMES, start=1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                found.setdefault(name[:length], set()).add(month)
    return {prefix: min(months) for prefix, months in found.items() if len(months) == 1}


MONTHS = _months_by_prefix()
DATE_FILLERS = pattern_of(
    "st nd rd th er of de del le den the r г mon tue tues wed thu thur thurs fri sat sun "
    "(?:mon|tues|wednes|thurs|fri|satur|sun)day (?:mon|diens|donners|frei|sams|sonn)tag mittwoch mo di mi do fr sa so "
    "(?:lun|mar|mercre|jeu|vendre|same)di dimanche lunes martes miercoles jueves viernes sabado domingo 年 月 日"
)


class AmountName(IntEnum):
    """How strongly a column's name says that it holds the size of a claim."""

    OTHER_THING = 0
    UNKNOWN = 1
    SIDE_AMOUNT = 2
    CLAIM = 3
    PAID = 4
    LOSS = 5
    MONEY = 6
    INCURRED = 7


class CountName(IntEnum):
    """What a column's name says about the weight of its row. A bare "Number" may count claims or identify them."""

    NONE = 0
    NUMBER = 1
    PROBABILITY = 2
    COUNT = 3


class DateName(IntEnum):
    """How strongly a column's name says that it holds the date of loss."""

    OTHER_EVENT = 0
    LATER_EVENT = 1
    NEUTRAL = 2
    OCCURRENCE = 3


def _subject(name: str) -> str:
    """In "Loss net of deductible" or "Amount (year 2021)" the qualifier does not say what the column is."""
    return _QUALIFIER.sub("", words(re.sub(r"(?<=.)[(\[].*", "", name)))


def is_plain_amount_name(name: str, whole: bool = False) -> bool:
    """Whether every word speaks of a claim's size: so it is in "Total loss", but not in "Building size".

    "Indemnity paid" is plain too, but may not be the `whole` of a claim.
    """
    if whole and re.search(r"\bindemnity\b", _subject(name)):
        return False
    patterns = (_INCURRED, _MONEY, _LOSS, _PAID, _CLAIM, _NEUTRAL)
    return all(any(pattern.search(word) for pattern in patterns) for word in _subject(name).split())


def names_reserve(name: str, plainly: bool = False) -> bool:
    """Whether the name is that of what is still to be paid. "Initial reserve" is, but not `plainly`."""
    subject = _subject(name)
    if not _RESERVE.search(subject) or _NOT_AMOUNT.search(subject) or _PAID.search(subject):
        return not plainly and subject in ("estimate", "current estimate", "case")
    rest = (word for word in subject.replace("o s", "os").split() if not _RESERVE.search(word))
    return not plainly or is_plain_amount_name(_OF_RESERVES.sub("", " ".join(rest)))


def names_expenses(name: str) -> bool:
    return bool(_EXPENSES.search(_subject(name)))


def basis_in(text: str) -> str | None:
    """Whether a name or a title speaks of "paid" or of "incurred" amounts, if of only one."""
    plain = words(text)
    paid, incurred = _PAID.search(plain), _INCURRED.search(plain) or re.search(r"\b(incur|reported)\b", plain)
    return None if bool(paid) == bool(incurred) else "paid" if paid else "incurred"


def breadth(name: str) -> int:
    """Of names that are otherwise equal, the total comes before its parts and gross before net."""
    plain = words(name)
    return bool(re.search(r"total|gesamt|gross|brut", plain)) - 2 * bool(re.search(r"\bnet(to)?\b", plain))


def amount_name(name: str) -> AmountName:
    subject = _subject(name)
    if _NOT_AMOUNT.search(subject) or count_name(name) > CountName.NUMBER:
        return AmountName.OTHER_THING
    if _CLOCK.search(subject) and not _MONEY.search(subject):
        return AmountName.OTHER_THING
    if _CONTRACT.search(subject) and not (_CLAIM.search(subject) and _MONEY.search(subject)):
        return AmountName.OTHER_THING
    for pattern, rank in (
        (_RESERVE, AmountName.SIDE_AMOUNT),
        (_EXPENSES, AmountName.SIDE_AMOUNT),
        (_SIDE_AMOUNT, AmountName.SIDE_AMOUNT),
        (_INCURRED, AmountName.INCURRED),
        (_PAID, AmountName.PAID),
        (_MONEY, AmountName.MONEY),
        (_LOSS, AmountName.LOSS),
        (_CLAIM, AmountName.CLAIM),
    ):
        if pattern.search(subject):
            return rank
    return AmountName.UNKNOWN


def count_name(name: str) -> CountName:
    """So "Number of claims" is a count, but neither "Claim number" nor "Number of vehicles" is."""
    subject = _subject(name)
    for pattern, rank in ((_COUNT, CountName.COUNT), (_PROBABILITY, CountName.PROBABILITY)):
        rest, found = pattern.subn("", subject)
        if found and rank == CountName.COUNT and "cumulative" in rest:
            return CountName.NONE
        if found and not _PROBABILITY.sub("", _OF_CLAIMS.sub("", rest)).strip():
            return rank
    return CountName.NUMBER if _NUMBER.fullmatch(subject) else CountName.NONE


def names_total(name: str) -> bool:
    return bool(_TOTAL.search(_subject(name)))


def names_contract(name: str) -> bool:
    return bool(_CONTRACT.search(words(name)) or "exposure" in words(name))


def names_sum_insured(name: str) -> bool:
    """Whether the name is that of what is at risk, as "Sum insured" is and "Insured loss" is not."""
    subject = _subject(name)
    of_claims = any(
        p.search(subject) for p in (_CLAIM, _INCURRED, _PAID, re.compile(r"loss|damage|\b(id|no|age|years?)\b"))
    )
    return bool(_AT_RISK.search(subject)) and not of_claims


def names_year(name: str) -> bool:
    """Whether the name is that of a year of loss, as "Accident year" is and "Years insured" is not."""
    parts = _subject(name).split()
    known = all(any(p.search(word) for p in (YEAR, _OCCURRENCE, _KIND_OF_YEAR)) for word in parts)
    return known and any(map(YEAR.search, parts)) and "years" not in parts and date_name(name) != DateName.OTHER_EVENT


def date_name(name: str) -> DateName:
    for pattern, rank in (
        (_OTHER_DATE, DateName.OTHER_EVENT),
        (_LATER_DATE, DateName.LATER_EVENT),
        (_OCCURRENCE, DateName.OCCURRENCE),
    ):
        if pattern.search(words(name)):
            return rank
    return DateName.NEUTRAL


def names_time(name: str) -> bool:
    """Whether a column of bare numbers under this name may hold dates or years."""
    subject = _QUALIFIER.sub("", words(name))
    return any(p.search(subject) for p in (_DATE, YEAR, MONTH, _PERIOD)) and not _MONEY.search(subject)


def known_words(text: str) -> int:
    """How many words of column names stand in the text."""
    plain = words(text)
    return sum(len(p.findall(plain)) for p in (_INCURRED, _MONEY, _LOSS, _PAID, _CLAIM, _NOT_AMOUNT, _DATE, YEAR))
