"""What release 0.1 told its users to import, and the scripts that it exported, still work."""

import importlib
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

# Its manual and its "Show the Python" name these, under `ruincore`.
RELEASED = {
    "checks": "positive non_negative finite probability whole_number",
    "parameters": "parameter",
    "figures": "Axis Band Bars Boundary Facts Figure Heading Histogram Line Note PLOTLY_CONFIG Panel Paths Points "
    "Provenance References Rule Spans Stack Surface Table escape_html escape_latex escape_markdown export_document "
    "export_figure export_table figure_data file_name format_duration format_estimate format_interval format_money "
    "format_number format_odds format_percent format_probability plot regime_style to_plotly",
    "scenario": "Scenario from_json from_link to_json to_link",
    "studies": "STUDIES",
    "data.synthetic": "synthetic_claims_file",
    "methods.base": "Method needs_light_tails",
    "methods.solve": "ruin_probability why_not",
    "methods.table": "METHODS",
    "methods.approximations.base": "approximate needs_levy",
    "methods.simulation.display_paths": "sample_paths ruined_paths",
    "views.environment": "by_speed by_capital with_simulation ruin_table epochs_table understatement_figure "
    "capital_figure",
    "views.environment_paths": "regime_paths",
    "views.heavy_tails": "references with_samplers with_twisting efficiency_table efficiency_panels twisting_table",
    "views.heavy_tails_twin": "twin_figure twin_table",
    "views.surfaces": "Errors",
} | {
    f"views.lessons.{lesson}": "scene"
    for lesson in ("reserve", "exponent", "tilting", "horizons", "creeping", "large_claim", "averaging")
}
# The manual has named these since.
RELEASED |= {
    "capital.dividends": "dividend_trade_off",
    "models": "MODELS LevyModel counted_claims premium_parameter variance_parameter",
}
# Exported by release 0.1, unchanged, each with some text that it printed.
SCRIPTS = {
    "explore": "0.0684",
    "surfaces": "Median relative error",
    "lesson": "r = 0.286",
    "light-tail": "Exponential",
    "twisting": "800",
    "estimators": "1,000",
    "environment": "0.1875",
    "epochs": "162.5",
    "regime-paths": "",
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_are_where_they_were(module):
    found = importlib.import_module(f"ruincore.{module}")
    assert [name for name in RELEASED[module].split() if not hasattr(found, name)] == []


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_released_script_runs(name, tmp_path, monkeypatch, capsys):
    text = (Path(__file__).with_name("released_scripts") / f"{name}.txt").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(text, {})
    assert SCRIPTS[name] in capsys.readouterr().out
    if "figure.pdf" in text:
        assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
