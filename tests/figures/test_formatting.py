"""Numbers read as a careful author would write them."""

import math

import numpy as np
import pytest

from ruincore import figures as fg

NAN, INF = math.nan, math.inf


@pytest.mark.parametrize(
    ("formatter", "arguments", "expected"),
    [
        (fg.format_estimate, (0.0608123, 1.2e-4), "0.06081 ± 0.00012"),
        (fg.format_estimate, (3.214e-7, 1.5e-8), "(3.21 ± 0.15) × 10⁻⁷"),
        (fg.format_estimate, (1234567.8, 3456), "1,234,600 ± 3,500"),
        (fg.format_estimate, (0.5, 0.00999), "0.500 ± 0.010"),
        (fg.format_estimate, (0.0608123456, 1e-12), "0.0608123"),
        (fg.format_estimate, (0.0608123456, NAN), "0.06081"),
        (fg.format_estimate, (0.99999, NAN), "0.99999"),
        (fg.format_estimate, (-1e-5, 0.02), "0.000 ± 0.020"),
        (fg.format_estimate, (0.31, INF), "0.3 ± ∞"),
        (fg.format_estimate, (INF, 0), "∞"),
        (fg.format_number, (-2.5,), "−2.5"),
        (fg.format_number, (NAN,), "–"),
        (fg.format_number, (9.99996e-6,), "1.000 × 10⁻⁵"),
        (fg.format_number, (0.50003,), "0.5000"),
        (fg.format_number, (0.1 + 0.2,), "0.3"),
        (fg.format_number, (np.int64(1200),), "1,200"),
        (fg.format_probability, (0.0608123, 0.003), "0.061"),
        (fg.format_probability, (1e-9, 1e-5), "below 1.1 × 10⁻⁵"),
        (fg.format_probability, (0.0, 1e-15), "below 1 × 10⁻¹⁵"),
        (fg.format_number, (1e-9, 1e-5), "≈ 0"),
        (fg.format_probability, (0.999999,), "0.999999"),
        (fg.format_probability, (1.0, 1e-9), "1"),
        (fg.format_probability, (1.23456e-300,), "1.235 × 10⁻³⁰⁰"),
        (fg.format_percent, (0.005,), "0.5%"),
        (fg.format_percent, (0.0381234,), "3.81%"),
        (fg.format_percent, (0.99995,), "99.995%"),
        (fg.format_odds, (0.005,), "1 in 200"),
        (fg.format_odds, (0.0608, 0.005), "1 in 16"),
        (fg.format_odds, (3.214e-7,), "1 in 3.11 million"),
        (fg.format_odds, (0.0,), "never"),
        (fg.format_odds, (0.9999,), "almost certain"),
        (fg.format_money, (0.00125,), "0.00125"),
        (fg.format_money, (12345.6,), "12,346"),
        (fg.format_money, (999_999_999.0,), "1.000 billion"),
        (fg.format_money, (1_234_567.0, 30_000), "1.23 million"),
        (fg.format_money, (-2.5e12,), "−2.5 trillion"),
        (fg.format_required, (1_234_001.0,), "1.235 million"),
        (fg.format_required, (1_229_001.0, 1e-3), "1.230 million"),
        (fg.format_required, (26_697.2,), "26,698"),
        (fg.format_required, (26_698.0, 0.0), "26,698"),
        (fg.format_required, (26_601.0, 300), "26,700"),
        (fg.format_required, (999_999.5,), "1.000 million"),
        (fg.format_required, (174.901, 1e-7), "175.0"),
        (fg.format_required, (0.0, 1e-9), "0"),
        (fg.format_required, (INF,), "∞"),
        (fg.format_chance, (0.005,), "0.5% (1 in 200)"),
        (fg.format_chance, (0.0608, 0.005), "6.1% (1 in 16)"),
        (fg.format_chance, (0.7321,), "73.2%"),
        (fg.format_chance, (3.214e-7,), "3.21 × 10⁻⁷ (1 in 3.11 million)"),
        (fg.format_chance, (1e-10, 2e-9), "below 2.1 × 10⁻⁹"),
        (fg.format_chance, (1 - 3e-10, 1e-9), "above 99.9999%"),
        (fg.format_chance, (0.0, 0.0), "0%"),
        (fg.format_chance, (1.0, 0.0), "100%"),
        (fg.format_interval, (0.060571, 0.061049), "[0.06057, 0.06105]"),
        (fg.format_interval, (0, 3e-5), "[0, 3.0] × 10⁻⁵"),
        (fg.format_interval, (1e-9, 0.5), "[1 × 10⁻⁹, 0.5]"),
        (fg.format_interval, (2, INF), "[2, ∞]"),
        (fg.format_duration, (0.000423,), "0.42 ms"),
        (fg.format_duration, (0.9999,), "1 s"),
        (fg.format_duration, (1020,), "17 min"),
    ],
)
def test_known_spellings(formatter, arguments, expected):
    assert formatter(*arguments) == expected


def read(text):
    mantissa, _, power = text.replace(",", "").replace("−", "-").partition(" × 10")
    return float(f"{mantissa}e{power.translate(str.maketrans('⁰¹²³⁴⁵⁶⁷⁸⁹⁻', '0123456789-')) or 0}")


def test_what_is_shown_reads_back_to_within_its_error_at_any_magnitude():
    rng = np.random.default_rng(0)
    for value in rng.choice([-1, 1], 2000) * 10 ** np.append(rng.uniform(-300, 300, 1000), rng.uniform(-6, 14, 1000)):
        error = abs(value) * 10 ** rng.uniform(-3, 0)
        assert abs(read(fg.format_number(value)) - value) <= 5e-4 * abs(value)
        assert abs(read(fg.format_number(value, error)) - value) <= error / 2


def test_a_required_amount_reads_back_as_just_enough():
    rng = np.random.default_rng(0)
    for value in 10 ** np.append(rng.uniform(-8, 17, 1500), np.arange(-3, 16) - 1e-7):
        for error in (NAN, value * 10 ** rng.uniform(-9, 0.5)):
            number, _, word = fg.format_required(value, error).replace(" × ", "×").partition(" ")
            shown = read(number.replace("×", " × ")) * {"": 1, "million": 1e6, "billion": 1e9, "trillion": 1e12}[word]
            assert shown == pytest.approx(fg.round_up(value, error), rel=1e-14)
            assert value * (1 - 2e-12) <= shown <= value + np.fmax(1e-3 * value, error)
