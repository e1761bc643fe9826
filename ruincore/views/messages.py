"""The library's messages in the words of the screen: "Claim rate λ" for `claim_rate`, a method's label for its name."""

import re
from collections.abc import Mapping

from ruincore.claims import LAWS
from ruincore.methods.table import METHODS
from ruincore.models import MODELS

# A name as code writes it, with any indices: claim_rate, rates[1], generator[0][2], conditional-jump. What stands
# between quotation marks or in a file's name came from the user, and is left as it is.
_NAME = re.compile(r"(?<![\w'“\"./-])([a-z][a-z0-9]*(?:[_-][a-z0-9]+)*)((?:\[\d+\])*)(?![\w'”\"(=-]|\.\w)")
_OPENS_CLAUSE = re.compile(r"(^|[.:] |\bbut )$")
_RECOMMENDS = re.compile(r"\b([Uu]se|[Tt]ry|Simulated by) ([\w-]+(,| or|, or) )*$")


def _labels() -> dict[str, str]:
    kinds = (*LAWS.values(), *MODELS.values())
    return {name: meaning.label for kind in kinds for name, meaning in kind.parameters().items() if "_" in name}


def _place(indices: str) -> str:
    numbers = [int(index) + 1 for index in re.findall(r"\d+", indices)]
    if len(numbers) == 2:
        return " (row {}, column {})".format(*numbers)
    return "".join(f" (entry {number})" for number in numbers)


def on_screen(message: str, fields: Mapping[str, str] | None = None) -> str:
    """The message with labels in place of names. `fields` gives the labels of the form that it comes from.

    A name that is also a plain word, such as "rate" or "crude", is replaced only where the sentence shows it to be one.
    """
    fields = fields or {}
    labels = _labels() | dict(fields)

    def label(match: re.Match[str]) -> str:
        name, indices = match.groups()
        before, after = message[: match.start()], message[match.end() :]
        opens = bool(_OPENS_CLAUSE.search(before))
        if name in METHODS:
            named = _RECOMMENDS.search(before) and re.match(r"[,.;]| or | instead|$", after)
            if (
                "-" in name
                or named
                or (opens and name not in fields and not before.endswith((": ", "but ")))
                or before.endswith(("because ", "too small for "))
            ):
                return f"“{METHODS[name].label}”"
        if indices or (name in labels and ("_" in name or opens)):
            return labels.get(name, name.replace("_", " ").capitalize()) + _place(indices)
        return match[0]

    return _NAME.sub(label, message)


def in_form(message: str, fields: Mapping[str, str]) -> str:
    """As `on_screen`, for a refusal of the values in a form. Their rows count from 1, and their kinds have labels."""
    message = re.sub(r"\b(row|phase) (\d+)", lambda match: f"{match[1]} {int(match[2]) + 1}", message)
    message = re.sub(
        r"(?<=use )\w+", lambda match: f"“{LAWS[match[0]].label}”" if match[0] in LAWS else match[0], message
    )
    message = re.sub(r"(?<=above |below )\w+(?=,)|\b[a-z]+\d\b", lambda match: fields.get(match[0], match[0]), message)
    return on_screen(re.sub(r", which [(\[].*[)\]] does not", "", message), fields)


def in_percent(message: str) -> str:
    """The range of a share, for a field in percent: "must be at most 1, not 1.2" gives "… 100%, not 120%"."""

    def scaled(clause: re.Match[str]) -> str:
        number = r"(?<![\w.])-?\d+(\.\d+)?(e[+-]?\d+)?(?![\w%]|[.,]\d)"
        return re.sub(number, lambda match: f"{100 * float(match[0]):.10g}%", clause[0])

    message = re.sub(r" Give [\d.]+ for [\d.]+%\.", "", message)
    return re.sub(r" must (be|lie) [^“”]*?, not \S+", scaled, message)
