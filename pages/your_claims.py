"""Your claims: which model fits my file?"""

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.data.fitting import capital_band, capital_by_law, fit_claims
from ruincore.data.fitting.remarks import amount_text
from ruincore.data.synthetic import synthetic_claims_file
from ruincore.errors import RuinError
from ruincore.location import APP_FOLDER
from ruincore.ui import claims_inputs
from ruincore.views import fit_plots, fit_tables
from ruincore.views.fit_script import fit_script

scenario = ui.page("Your claims", "Which model fits my file?")


def warn(texts: tuple[str, ...]) -> None:
    if texts:
        bullet = "- " if len(texts) > 1 else ""
        st.warning("\n".join(bullet + fg.escape_markdown(text) for text in texts), icon=":material/warning:")


reading, adjusting = st.columns(2, gap="large")
with reading:
    st.subheader("1. Read the claims", anchor=False)
    file = claims_inputs.claims_file()
    if file is None:
        st.stop()
    if file.reading is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(":blue[:material/info:] Until you upload a file, the claims are synthetic.", width="stretch")
            st.download_button(
                "Sample file", synthetic_claims_file, file.name, on_click="ignore", icon=":material/download:"
            )
    else:
        ui.notes(file.data.notes)
    with st.expander("The first rows"):
        st.dataframe(file.data.preview, hide_index=True, height=250)
with adjusting:
    st.subheader("2. Adjust them", anchor=False)
    options = claims_inputs.adjustment_inputs(file.data) | claims_inputs.chosen_splice()

try:
    fit = ui.cached(fit_claims, file.data, **options)
except RuinError:
    if "splice" in options:  # it may be the cause, so it must stay within reach
        with adjusting:
            claims_inputs.splice_input(None)
    raise

summary = st.container(border=True)
with summary, st.container(horizontal=True):
    for label, (value, about) in fit_tables.key_figures(fit).items():
        st.metric(label, value, help=about)
warn(fit.warnings)
if fit.suggested_threshold:
    st.button(
        f"Use {amount_text(fit.suggested_threshold)} as the reporting threshold",
        key="claims.use_threshold",
        icon=":material/content_cut:",
        on_click=claims_inputs.remember,
        args=("threshold", fit.suggested_threshold),
    )
ui.notes(fit.notes)
by_year = st.container()

st.subheader("3. Choose a claim law", anchor="law")
ui.show(fit_tables.ranking_table(fit), file.provenance(options, "every fitted law"))
ui.notes(fit_tables.skipped_sentences(fit))
choosing, comparing, splicing = st.columns([1.1, 1.8, 1])
with choosing:
    law = claims_inputs.law_input(fit)
with comparing:
    drawn = [law, *claims_inputs.other_laws_input(fit, law)]
with splicing:
    claims_inputs.splice_input(fit)
warn(law.warnings)
origin = file.provenance(options, law.law)
plots = {"Tail": fit_plots.tail_plot, "Quantiles": fit_plots.quantile_plot, "Mean excess": fit_plots.mean_excess_plot}
for tab, plot in zip(st.tabs(list(plots)), plots.values(), strict=True):
    with tab, ui.guard():
        ui.show(plot(fit, drawn), origin, height=380)

if fit.frequency.calendar_years.size:
    with by_year:
        ui.show(fit_plots.claims_by_year(fit, law), origin, height=280)
        with st.expander("The years as a table"):
            ui.show(fit_tables.year_table(fit), origin, key="years")

st.subheader("4. Set the premium, and use the model", anchor="premium")
pricing_column, dependence = st.columns([1, 1.9], gap="large")
with pricing_column, st.container(border=True):
    pricing = claims_inputs.premium_inputs(fit, law)
    model = law.model(**pricing)
    capitals = ui.cached_with_progress(capital_by_law, fit, model.premium)
    capital = capitals[law.name]
    answer = fg.escape_markdown(fit_tables.answer_sentence(law, model.premium, capital))
    summary.markdown(f"{answer} Below, [check the law](#law), then [set the premium and use the model](#premium).")
    facts = {"Claim law": law.label} | fit_tables.totals(fit, law, model.premium)
    st.markdown("  \n".join(f":gray[{name}] **{value}**" for name, value in facts.items()))
    if isinstance(capital, RuinError):
        warn((str(capital),))
    else:
        about = "The capital with which the chance of ruin, at any moment within a year, is 1 in 200."
        st.metric(fit_tables.CAPITAL, fg.format_money(float(capital), float(capital.error)), help=about)
        ui.notes(capital.notes)
    about = "It becomes the sidebar's model, on every page, with time in years."
    if st.button("Use this model", key="claims.adopt", type="primary", icon=":material/arrow_forward:", help=about):
        ui.adopt(model, file.model_name(law), fit_tables.round_capital(capital), fit_tables.HORIZON)
        st.switch_page(APP_FOLDER / "pages" / "capital.py")

bootstrap = {"resamples": 200, "seed": scenario.seed}
with dependence:
    picture, band = st.container(), None
    with ui.guard():
        label = "Bootstrap the uncertainty of the parameters"
        band = ui.long_job(label, capital_band, fit, law.name, model.premium, key="claims.bootstrap", **bootstrap)
    origin = file.provenance(options, model, scenario.seed if band else None)
    with picture:
        ui.show(fit_tables.capital_plot(fit, capitals, law, model.premium, band), origin, height=380)
        st.markdown(fg.escape_markdown(fit_tables.spread_sentence(fit, capitals)))
        if band:
            st.markdown(fg.escape_markdown(fit_tables.band_sentence(law, band)))
with st.expander("The capitals as a table"):
    ui.show(fit_tables.capital_table(fit, capitals, model.premium), origin)
ui.show_python(fit_script(file, options, law, pricing, bootstrap if band else None))
