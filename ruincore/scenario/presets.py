"""Scenarios to start from. Those that cite no paper are synthetic."""

from dataclasses import dataclass

from ruincore.claims import Capped, Exponential, Gamma, Lognormal, Pareto, TwoSided, Weibull
from ruincore.models import (
    CompoundNegativeBinomial,
    CompoundPoisson,
    GammaProcess,
    InverseGaussianProcess,
    ManagedReserve,
    MarkovModulated,
    MarkovRenewal,
    Portfolio,
    Renewal,
    Resampled,
    TemperedStableProcess,
)
from ruincore.scenario.scenario import Grid, Scenario


@dataclass(frozen=True)
class Preset:
    scenario: Scenario
    about: str


_PRESETS = (
    Preset(
        Scenario(
            "Gatto and Baumgartner",
            CompoundPoisson.example(),
            5.0,
            10.0,
            x_grid=Grid(0.0, 10.0, 251),
            t_grid=Grid(0.0, 14.96, 188),
        ),
        "The model of their 2016 paper: hypo-exponential claims, perturbed by diffusion.",
    ),
    Preset(
        Scenario("Textbook model", CompoundPoisson(1.0, Exponential(1.0), 1.2), 15.0, 50.0),
        "Exponential claims and a loading of 20%.",
    ),
    Preset(
        Scenario(
            "Motor book",
            CompoundPoisson(20_000.0, Gamma(0.5, 0.000125), 84_000_000.0),
            1_000_000.0,
            1.0,
            time_unit="year",
        ),
        "20,000 claims a year with a mean of 4,000, and a loading of 5%. Synthetic.",
    ),
    Preset(
        Scenario(
            "Property book with a cap",
            CompoundPoisson(150.0, Capped(Lognormal(10.0, 1.5), 2e6), 11e6),
            5e6,
            1.0,
            time_unit="year",
        ),
        "150 lognormal claims a year, each capped at 2 million. Synthetic.",
    ),
    Preset(
        Scenario(
            "Dispersed counts",
            CompoundNegativeBinomial(200.0, 5.0, Gamma(2.0, 0.0004), 1.15e6),
            4e5,
            1.0,
            time_unit="year",
        ),
        "200 claims a year with a mean of 5,000. Their number varies five times as much as a Poisson count. Synthetic.",
    ),
    Preset(
        Scenario(
            "Three lines of business",
            Portfolio(
                (
                    CompoundPoisson(2000.0, Gamma(0.5, 0.000125), 8.6e6),
                    CompoundPoisson(150.0, Gamma(0.4, 0.00001), 6.9e6),
                    CompoundPoisson(10.0, Exponential(0.000004), 3.1e6),
                ),
                ("Motor", "Property", "Liability"),
            ),
            3e6,
            1.0,
            time_unit="year",
        ),
        "Independent motor, property and liability books that share one capital. Synthetic.",
    ),
    Preset(
        Scenario(
            "Interest and dividends",
            ManagedReserve(CompoundPoisson(1.0, Exponential(1.0), 1.2), 0.03, 20.0),
            16.0,
            25.0,
            time_unit="year",
        ),
        "The textbook model. Its reserve earns 3% a year, and all above 20 is paid out.",
    ),
    Preset(
        Scenario("Pareto claims", CompoundPoisson(1.0, Pareto(2.5, 1.5), 1.25), 50.0, 100.0),
        "A heavy tail with a mean of 1: one claim can ruin.",
    ),
    Preset(
        Scenario("Lognormal claims", CompoundPoisson(1.0, Lognormal(-0.5, 1.0), 1.2), 30.0, 100.0),
        "A moderately heavy tail with a mean of 1.",
    ),
    Preset(
        Scenario("Weibull claims", CompoundPoisson(0.25, Weibull(0.5, 1.0), 1.0), 50.0, 100.0),
        "The tail exp(−√x), with a loading of 100%.",
    ),
    Preset(
        Scenario("Constantinescu and others", Resampled.example(), 40.0, 500.0, unlimited=True),
        "The model of their 2020 tables: a calm and an unprofitable regime, redrawn at rate q.",
    ),
    Preset(
        Scenario("Calm and stormy periods", MarkovModulated.example(), 30.0, 50.0),
        "A Markov chain switches between two regimes, and the stormy one loses money.",
    ),
    Preset(
        Scenario("Renewal arrivals", Renewal(Gamma(2.0, 2.0), Exponential(1.0), 2.0), 5.0, 5.0),
        "Erlang waits between claims, which are more regular than Poisson arrivals.",
    ),
    Preset(
        Scenario("Renewal with diffusion", Renewal(Gamma(2.0, 2.0), Exponential(1.0), 1.4, 0.4), 8.0, 20.0),
        "Erlang waits between claims, perturbed by diffusion.",
    ),
    Preset(
        Scenario("Markov renewal arrivals", MarkovRenewal.example(), 15.0, 40.0),
        "Spells of frequent small claims and of rare large ones, in the model class of Boots and Shahabuddin (2001).",
    ),
    Preset(
        Scenario("Gamma process", GammaProcess.example(), 8.0, 20.0),
        "A Lévy process with infinitely many small claims, perturbed by diffusion.",
    ),
    Preset(
        Scenario("Inverse Gaussian process", InverseGaussianProcess.example(), 5.0, 20.0),
        "A Lévy process with yet more small claims, perturbed by diffusion.",
    ),
    Preset(
        Scenario("Tempered stable process", TemperedStableProcess.example(), 5.0, 20.0),
        "A Lévy process between the gamma and the inverse Gaussian one, perturbed by diffusion.",
    ),
    Preset(
        Scenario("Claims and recoveries", CompoundPoisson(1.0, TwoSided.example(), 1.4), 15.0, 40.0),
        "One payment in five is a recovery, which raises the reserve.",
    ),
    Preset(
        Scenario("Unprofitable book", CompoundPoisson(1.0, Exponential(1.0), 0.9), 20.0, 50.0),
        "The premium is 10% short. Ruin is certain, and the question is when.",
    ),
)
PRESETS = {preset.scenario.name: preset for preset in _PRESETS}
