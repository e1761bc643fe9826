"""Paths of the reserve for pictures."""
