"""Tables of several methods side by side, which the pages on heavy tails and regimes share with the papers."""
