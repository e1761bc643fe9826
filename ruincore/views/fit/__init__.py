"""What the page Your claims and `ruincore fit` show of a fit."""
