"""A loss run of a million rows and ten lines, beside a plain file of that length."""

from functools import cache

import numpy as np
import pandas as pd

import ruincore as rc
from benchmarks.jobs import Budgeted

ROWS = 1_000_000
PLAIN = ("Claim", "Loss date", "Incurred")


@cache
def claims_file(plain: bool) -> bytes:
    rng = np.random.default_rng(0)
    days = np.datetime64("2015-01-01") + rng.integers(3650, size=ROWS).astype("m8[D]")
    columns = {
        "Claim": "C" + pd.Series(range(ROWS)).astype(str),
        "Line": np.array([f"Line {letter}" for letter in "ABCDEFGHIJ"])[rng.integers(10, size=ROWS)],
        "Loss date": days.astype(str),
        "Reported": (days + rng.geometric(0.02, ROWS).astype("m8[D]")).astype(str),
        "Status": np.where(rng.random(ROWS) < 0.2, "Open", "Closed"),
        "Incurred": rng.lognormal(8, 1, ROWS).round(2),
    }
    return pd.DataFrame(columns).to_csv(index=False, columns=PLAIN if plain else None).encode()


def jobs() -> list[Budgeted]:
    plain, loss_run = claims_file(True), claims_file(False)
    return [
        ("Reading a million claims: number, date and amount", None, lambda: rc.read_claims(plain)),
        ("The same with ten lines, report dates and statuses", None, lambda: rc.read_claims(loss_run).by_line()),
    ]
