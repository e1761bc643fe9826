"""The law of one period's loss, as tables that can be refined until their error is small.

`losses` has the interface, and the loss of counted claims. It puts their transform on a `grid`, from the rule of
integration in `sizes`, and inverts it into one of the `tables`. `reading` gives values with their errors.
`combined` builds further losses from these, and `drawing` simulates the claims instead.
"""
