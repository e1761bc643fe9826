"""The business as it is written: covers, terms, years and plans. These are values, and compute no probability."""
