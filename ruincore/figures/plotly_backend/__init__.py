"""Figures for the screen, drawn by Plotly."""
