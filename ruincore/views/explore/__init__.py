"""The Explore page: how likely ruin is, by when, and how it comes."""

from ruincore.views.explore.charts import (
    Curves,
    capital_figure,
    curves,
    curves_origin,
    horizon_figure,
    paths_figure,
    pins_table,
)
from ruincore.views.explore.doubt import spread, spread_requests
from ruincore.views.explore.python import script
from ruincore.views.explore.questions import (
    USUAL_DISCOUNT,
    checked_periods,
    curve_requests,
    discount_request,
    doubt_request,
    has_exact_headline,
    headline_request,
    holding,
    paths_call,
    period_request,
    split_requests,
    usual_period,
    without_treaty,
)
from ruincore.views.explore.words import accuracy, estimate_text, headline_table, sentence, split_table, warnings

__all__ = [
    "USUAL_DISCOUNT",
    "Curves",
    "accuracy",
    "capital_figure",
    "checked_periods",
    "curve_requests",
    "curves",
    "curves_origin",
    "discount_request",
    "doubt_request",
    "estimate_text",
    "has_exact_headline",
    "headline_request",
    "headline_table",
    "holding",
    "horizon_figure",
    "paths_call",
    "paths_figure",
    "period_request",
    "pins_table",
    "script",
    "sentence",
    "split_requests",
    "split_table",
    "spread",
    "spread_requests",
    "usual_period",
    "warnings",
    "without_treaty",
]
