"""Where an exported result came from."""

from dataclasses import dataclass

from ruincore.figures.escaping import one_line
from ruincore.version import __version__


@dataclass(frozen=True)
class Provenance:
    """The model and method in words, the seed of any simulation, and the version of ruincore."""

    model: str = ""
    method: str = ""
    seed: int | None = None
    version: str = __version__

    def fields(self) -> dict[str, str]:
        """What is known, by name, each on one line."""
        seed = "" if self.seed is None else self.seed
        named = {"Model": self.model, "Method": self.method, "Seed": seed, "Version": f"ruincore {self.version}"}
        return {name: text for name, value in named.items() if (text := one_line(value))}

    def __str__(self) -> str:
        return "; ".join(f"{name}: {value}" for name, value in self.fields().items())
