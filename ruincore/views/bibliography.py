"""The papers that the methods come from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Paper:
    """`key` starts the names of its studies. As text, it is the short citation that a method's `source` uses."""

    key: str
    authors: str
    year: int
    title: str

    def __str__(self) -> str:
        return f"{self.authors} ({self.year})"


GATTO_BAUMGARTNER = Paper(
    "gatto-baumgartner",
    "Gatto and Baumgartner",
    2016,
    "Saddlepoint approximations to the probability of ruin in finite time for the compound Poisson risk process "
    "perturbed by diffusion",
)
GATTO = Paper(
    "gatto",
    "Gatto",
    2014,
    "Importance sampling approximations to various probabilities of ruin of spectrally negative Lévy risk processes",
)
ROJAS_NANDAYAPA_ASMUSSEN = Paper(
    "rojas-nandayapa-asmussen",
    "Rojas-Nandayapa and Asmussen",
    2007,
    "Efficient simulation of finite horizon problems in queueing and insurance risk",
)
BOOTS_SHAHABUDDIN = Paper(
    "boots-shahabuddin",
    "Boots and Shahabuddin",
    2001,
    "Simulating ruin probabilities in insurance risk processes with subexponential claims",
)
CONSTANTINESCU = Paper("constantinescu", "Constantinescu and others", 2020, "A ruin model with a resampled environment")
PAPERS = (GATTO_BAUMGARTNER, GATTO, ROJAS_NANDAYAPA_ASMUSSEN, BOOTS_SHAHABUDDIN, CONSTANTINESCU)
