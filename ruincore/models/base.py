"""What every risk model offers. All of it follows from the model's `structure`."""

import itertools
import math
from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass, replace
from typing import Any, Self

from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.errors import RuinError
from ruincore.models.mixed_structure import MixedStructure
from ruincore.models.structure import FEATURES, State, Structure
from ruincore.numerics.arrays import Array
from ruincore.parameters import Parameterised, parameter

MAX_MEMBERS = 4096  # two lines of 64 members each; one exact value then takes about a minute
_ROUNDING = 4e-15  # relative, of a premium that was computed from a loading of 0

Possibilities = tuple[tuple[float, "Model"], ...]


def premium_parameter() -> float:
    return parameter("Premium rate c", checks.non_negative, money=1, time=-1)


def variance_parameter() -> float:
    return parameter("Diffusion variance σ²", checks.non_negative, money=2, time=-1, default=0.0)


@dataclass(frozen=True)
class Model(Parameterised):
    """The base of all risk models: a reserve x − Y(t), where the loss Y is claims less premiums plus any diffusion.

    Ruin is a reserve below 0. A model is an immutable value: `replace`, `with_premium`, `with_loading` and `rescaled`
    give changed copies.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(claim_rate=2, claims=rc.Exponential(rate=0.5), premium=5)
        >>> model.expected_claims, model.loading, model.with_loading(0.5).premium
        (4.0, 0.25, 6.0)
    """

    def _describe(self) -> Structure:
        """The model's structure. Each kind of model gives its own, from all of its parameters."""
        return Structure((State(0.0, 0.0),), unknown=(f"a {type(self).__name__}, which does not describe its claims",))

    @cached_property
    def structure(self) -> Structure:
        """What methods read. Whatever a subclass adds without describing it is marked as unknown."""
        if self.is_uncertain and self.period is None:
            described: Structure = MixedStructure.of(tuple((w, model.structure) for w, model in self.possibilities))
        else:
            described = self._describe()
        inner = [text for part in self._inner_models for text in part.structure.unknown]
        unknown = tuple(dict.fromkeys([*described.unknown, *self._undescribed(), *inner]))
        extras = described.extras.union(*(part.structure.extras for part in self._inner_models))
        return replace(described, unknown=unknown, extras=extras)

    def _undescribed(self) -> Iterator[str]:
        """The parameters and the changed formulas of the subclasses below the class that gives the description."""
        kinds: tuple[Any, ...] = type(self).__mro__
        describer = next(kind for kind in kinds if {"_describe", "claim_streams", "_possibilities"} & vars(kind).keys())
        name, harmless = type(self).__name__, {"label", "example", *describer.parameters()}
        for added in self.parameters().keys() - harmless:
            yield f"the parameter {added}, which {name} adds and does not describe"
        for kind in kinds[: kinds.index(describer)]:
            for changed in vars(kind).keys() - harmless:
                if not changed.startswith("_") and hasattr(describer, changed):
                    yield f"the {changed} that {name} changes and does not describe"

    @property
    def _inner_models(self) -> list["Model"]:
        inner: list[Model] = []
        for name, meaning in self.parameters().items():
            if meaning.shape in ("model", "models"):
                inner += getattr(self, name) if meaning.shape == "models" else [getattr(self, name)]
        return [model for model in inner if model is not None]

    def _mapped(self, single: str, change: Callable[[Any], Any]) -> Self:
        """A copy with each "law" or each "model" among the parameters changed. Laws of waits are left alone."""
        changes = {}
        for name, meaning in self.parameters().items():
            value = getattr(self, name)
            if meaning.shape in (single, f"{single}s") and not meaning.time and value is not None:
                changes[name] = change(value) if meaning.shape == single else [change(each) for each in value]
        return self.replace(**changes)

    @property
    def is_uncertain(self) -> bool:
        """Whether it is `Uncertain`, or holds a model that is."""
        return any(inner.is_uncertain for inner in self._inner_models)

    @property
    def possibilities(self) -> Possibilities:
        """Each model that may be the truth, after its probability. Without doubt that is the model itself."""
        return self._possibilities if self.is_uncertain else ((1.0, self),)

    @cached_property
    def _possibilities(self) -> Possibilities:
        """Every way to draw the inner models, independently."""

        def drawn(choice: Possibilities) -> tuple[float, Model]:
            weights, models = zip(*choice, strict=True)
            in_turn = iter(models)
            return math.prod(weights), self._mapped("model", lambda _: next(in_turn))

        return tuple(map(drawn, itertools.product(*(inner.possibilities for inner in self._inner_models))))

    @property
    def _member_count(self) -> int:
        return math.prod(inner._member_count for inner in self._inner_models)

    def _check_member_count(self) -> None:
        if (count := self._member_count) > MAX_MEMBERS:
            raise RuinError(
                f"This {type(self).__name__} has {count:,} members once it is written out, above the limit of "
                f"{MAX_MEMBERS:,}. For several lines in doubt, give one Uncertain whose members are portfolios.",
                code="too-many-members",
            )

    @property
    def best_estimate(self) -> "Model | None":
        """The model without its doubt; None if some `Uncertain` in it has no `best`."""
        if not self.is_uncertain:
            return self
        known = all(inner.best_estimate is not None for inner in self._inner_models)
        return self._mapped("model", lambda inner: inner.best_estimate) if known else None

    def map_parts(self, change: Callable[[Any], Any]) -> Self:
        """The model with each innermost model changed: each regime or line, the risk of a reserve, or else itself."""
        return self._mapped("model", lambda inner: inner.map_parts(change)) if self._inner_models else change(self)

    def with_claims(self, change: Callable[[ClaimLaw], ClaimLaw]) -> Self:
        """The model with each law of single claims changed. Processes of infinitely many claims stay as they are."""
        return self.map_parts(lambda part: part._mapped("law", change))

    def with_premium(self, premium: float) -> Self:
        """The model with this `mean_premium`. Regimes and lines keep the ratios of their premiums."""
        if not self._inner_models:
            return self.replace(premium=premium)
        if not self.mean_premium:  # there are no ratios to keep, so each part gets its share of the claims
            return self._mapped("model", _at_cost).with_premium(premium)
        factor = checks.non_negative("premium", premium) / self.mean_premium
        return self._mapped("model", lambda part: part.with_premium(part.mean_premium * factor))

    def with_loading(self, loading: float) -> Self:
        """The model whose premium is (1 + loading) times the expected claims."""
        if checks.finite("loading", loading) < -1:
            raise RuinError(f"loading must be at least −1 (−100%), not {loading:g}.")
        if not 0 < self.expected_claims < math.inf:
            raise RuinError(
                f"A loading cannot set the premium, as the expected claims are {self.expected_claims:g}. "
                "Give the premium itself.",
                code="no-loading",
            )
        return self.with_premium((1 + loading) * self.expected_claims)

    @property
    def plain(self) -> "Model":
        """The model without interest and dividends."""
        return self

    @property
    def horizon(self) -> float:
        """The time for which the model is defined. Only a plan ends."""
        return math.inf

    @property
    def period(self) -> float | None:
        """The time between two looks at the reserve, for a model that has none in between, such as a plan."""
        return None

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v), the growth rate of E[e^(vY(t))], or one of its first two derivatives, for real v ≤ `tilt_limit`."""
        return self.structure.exponent(v, order)

    @property
    def tilt_limit(self) -> float:
        """The largest v at which κ can be computed: 0 for heavy tails, infinite without claims."""
        return min(self._tilt_limits, default=math.inf)

    @cached_property
    def _tilt_limits(self) -> list[float]:
        return [stream.tilt_limit for stream in self.structure.average_streams]

    @cached_property
    def mean_premium(self) -> float:
        """Premium per unit of time, in the long run."""
        return self.structure.time_average(lambda state: state.premium)

    @cached_property
    def expected_claims(self) -> float:
        """The amount of claims per unit of time, in the long run. It may be infinite."""
        return math.fsum(stream.expected_claims for stream in self.structure.average_streams)

    @property
    def claim_frequency(self) -> float:
        """The number of claims per unit of time, in the long run: infinite for a process of small claims."""
        return math.fsum(stream.frequency for stream in self.structure.average_streams)

    @property
    def claim_laws(self) -> tuple[ClaimLaw, ...]:
        """The laws of the single claims that can occur."""
        return tuple(law for stream in self.structure.average_streams for law in stream.laws)

    @property
    def drift(self) -> float:
        """Premium less expected claims, per unit of time. A difference within rounding counts as zero."""
        profit = self.mean_premium - self.expected_claims
        return 0.0 if abs(profit) <= _ROUNDING * self.mean_premium else profit

    @property
    def loading(self) -> float:
        """Premium over expected claims, less 1."""
        if math.isinf(self.expected_claims):
            return -1.0
        return self.drift / self.expected_claims if self.expected_claims > 0 else math.inf

    @property
    def has_diffusion(self) -> bool:
        return "diffusion" in self.structure.features

    @property
    def fluctuates(self) -> bool:
        """Whether the reserve can move both ways within any instant: by diffusion, or by compensated jumps."""
        return self.has_diffusion or "compensated" in self.structure.features

    @property
    def heavy_tailed(self) -> bool:
        return "heavy-tails" in self.structure.features

    @property
    def two_sided(self) -> bool:
        """Whether a claim can be negative."""
        return "two-sided" in self.structure.features

    @property
    def has_atoms(self) -> bool:
        return any(law.atoms[0].size for law in self.claim_laws)

    @property
    def riskless(self) -> bool:
        """Whether the reserve can never fall below its start."""
        return all(model._riskless for _, model in self.possibilities)

    @property
    def _riskless(self) -> bool:
        return self.claim_frequency == 0 and not self.has_diffusion

    @property
    def why_ruin_is_certain(self) -> str | None:
        """The reason, if every capital is lost in the long run, whichever member is the truth."""
        reasons = [model._why_ruin_is_certain for _, model in self.possibilities]
        return reasons[0] if all(reasons) else None

    @property
    def _why_ruin_is_certain(self) -> str | None:
        return "the premium does not exceed the expected claims" if self.drift <= 0 and not self.riskless else None

    @property
    def doomed_share(self) -> float:
        """The probability that the truth is a member whose ultimate ruin is certain. No capital brings ψ below it."""
        return min(math.fsum(weight for weight, model in self.possibilities if model.why_ruin_is_certain), 1.0)


def _at_cost(model: Model) -> Model:
    return model.with_premium(model.expected_claims if 0 < model.expected_claims < math.inf else 1.0)


def a_model(name: str, value: Any) -> Model:
    if not isinstance(value, Model):
        advice = " Put it in a plan: Plan([year])." if getattr(value, "label", None) == "Year" else ""
        raise RuinError(f"{name} must be a model such as CompoundPoisson(...), not {checks.shown(value)}.{advice}")
    return value


def first_unknown(model: Model, known: Set[str]) -> str | None:
    """In words, the first of the model's features that is not among these."""
    others = model.structure.features - known
    names = [*sorted(others - FEATURES.keys()), *(text for name, text in FEATURES.items() if name in others)]
    return names[0] if names else None


def any_model(name: str, value: Any) -> Model:
    """A model that describes itself in full, and so can be computed with."""
    if unknown := first_unknown(a_model(name, value), FEATURES.keys()):
        raise RuinError(
            f"No method can take {unknown}. The manual's page Developing shows how to add a model.", code="feature"
        )
    return value
