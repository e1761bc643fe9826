"""Where an exported result came from."""

from dataclasses import dataclass

from ruincore.figures.escaping import one_line
from ruincore.version import __version__


@dataclass(frozen=True)
class Provenance:
    """The model and method in words, the seed of any simulation, and the version of ruincore.

    `footing` says whether the results are gross or net, and `event` what they count as ruin.
    """

    model: str = ""
    method: str = ""
    seed: int | None = None
    version: str = __version__
    footing: str = ""
    event: str = ""

    @property
    def scope(self) -> str:
        """The event and the footing as a line of a caption, without which a result could be taken for another."""
        return " ".join(f"{text[0].upper()}{text[1:].rstrip('.')}." for text in (self.event, self.footing) if text)

    def fields(self) -> dict[str, str]:
        """What is known, by name, each on one line."""
        seed = "" if self.seed is None else self.seed
        named = {"Event": self.event, "Gross or net": self.footing, "Model": self.model, "Method": self.method}
        named |= {"Seed": str(seed), "Version": f"ruincore {self.version}"}
        return {name: text for name, value in named.items() if (text := one_line(value))}

    def __str__(self) -> str:
        return "; ".join(f"{name}: {value}" for name, value in self.fields().items())
