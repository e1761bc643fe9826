"""Ways to compute a ruin probability. `solve.ruin_probability` is the way in; `table.METHODS` lists them."""
