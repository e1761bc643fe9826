"""Figures and tables for print, drawn by Matplotlib."""
