"""The form of the user's own terms: a treaty, and expenses."""

import math
from typing import Any

import streamlit as st

from ruincore.capital import ExcessOfLoss, QuotaShare, Terms
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.ui.controls import folded_box, unit_label
from ruincore.ui.forms.form import Form
from ruincore.views.editing import starting_treaty
from ruincore.views.glossary import about

_KINDS = {"None": "None", "QuotaShare": "Quota share", "ExcessOfLoss": "Layer: limit xs retention"}
_PRICING = {False: "By a loading", True: "As quoted"}


def _treaty(form: Form, terms: Any, model: Model) -> dict[str, Any]:
    """The attributes of `Terms` that describe a treaty, which `terms` already has."""
    treaty, limits = terms.treaty, {}
    if isinstance(treaty, QuotaShare):
        retention = (form / "share").number("Share kept, %", terms.retention, share=True, help=about("quota share"))
    else:
        limit = treaty.limit if math.isfinite(treaty.limit) else None
        label = unit_label("Limit", money=1)
        limit = (form / "limit").number(label, limit, placeholder="Unlimited", help=about("excess of loss"))
        limits = {"limit": math.inf if limit is None else limit}
        label = unit_label("Retention", money=1)
        retention = (form / "retention").number(label, terms.retention, help=about("retention"))
    options = {"options": list(_PRICING), "format_func": _PRICING.get, "horizontal": True}
    loading, price = treaty.loading, None
    if (form / "quoted").field(st.radio, "Priced", terms.quoted_price is not None, **options):
        price = _usual_price(terms, model) if terms.quoted_price is None else terms.quoted_price
        price = (form / "price").number(unit_label("Quoted price", money=1, time=-1), price)
    else:
        loading = (form / "loading").number(
            "Reinsurer's loading, %", loading, share=True, help=about("reinsurer's loading")
        )
    treaty = form.attempt(lambda: type(treaty)(loading, **limits), treaty)
    return {"treaty": treaty, "retention": retention, "quoted_price": price}


def _usual_price(terms: Terms, model: Model) -> float:
    """Where a quote starts: at the price that the loading gives, if it gives one."""
    try:
        price = terms.replace(applied=True).price(model)
    except RuinError:
        return 0.0
    return float(f"{price:.6g}") if math.isfinite(price) else 0.0


def _details(form: Form, terms: Terms, model: Model) -> tuple[Terms, dict[str, Any]]:
    """The terms with the chosen kind of treaty, and the changes entered for them."""
    inside, was = form / "of", type(terms.treaty).__name__ if terms.treaty else "None"
    kind = (form / "kind").menu("Treaty", was, _KINDS, inside)
    if kind != was:
        new = {"QuotaShare": QuotaShare, "ExcessOfLoss": ExcessOfLoss}.get(kind)
        terms = (starting_treaty(new, model) if new else Terms()).replace(expense_share=terms.expense_share)
    changes = _treaty(inside, terms, model) if terms.treaty else {}
    label = "Expenses, % of the premium"
    changes["expense_share"] = (form / "expenses").percent(
        label, terms.expense_share, low=0, below=100, help=about("expenses")
    )
    return terms, changes


def terms_form(form: Form, terms: Terms, model: Model) -> Terms:
    """A folded form, and below it the switch of any treaty. Terms that the gross `model` cannot bear are a problem."""
    changes: dict[str, Any] = {}
    # Entries that wait for a correction stay in the form, even if it is folded away.
    if (box := folded_box("Reinsurance and expenses", "shield", "terms")).open or form.touched:
        with box:
            terms, changes = _details(form, terms, model)
    with st.container():
        if terms.treaty:
            hint = "It holds on every page. Switched off, its details are kept."
            changes["applied"] = (form / "applied").field(st.toggle, "Apply the treaty", terms.applied, help=hint)
        terms = form.attempt(lambda: terms.replace(**changes), terms)
        if not form.problems:
            form.attempt(lambda: terms.net(model), model)
    return terms
