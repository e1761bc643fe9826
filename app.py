"""The launcher: `streamlit run app.py`. The app itself starts in ruincore/ui/main.py."""

from pathlib import Path

import streamlit as st

import ruincore

app = st.App(Path(ruincore.__file__).parent / "ui" / "main.py")
