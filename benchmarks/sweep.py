"""Count how often a reported error fails to cover the true one, and how often 95% intervals cover.

python -m benchmarks.sweep [--cases N] [--first SEED] [--only exact|samplers|plans] [--matching TEXT]

It exits with 1 if an exact value lies outside its error without a note.
"""

import argparse
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
from tqdm import tqdm

from benchmarks import sweep_plans
from benchmarks.random_cases import GENERAL_KINDS, KINDS
from benchmarks.sweep_exact import BY_NAME, Finding, check_exact
from benchmarks.sweep_samplers import check_samplers
from ruincore.numerics.blas import one_blas_thread

# Each part's check, and the kinds of case that it draws.
_PARTS: dict[str, tuple[Callable[[str, int], Iterator[Finding]], Iterable[str]]] = {
    "exact": (check_exact, BY_NAME),
    "samplers": (check_samplers, KINDS + GENERAL_KINDS),
    "plans": (sweep_plans.check_plan, sweep_plans.KINDS),
}


@one_blas_thread()
def _run(job: tuple[str, str, int]) -> tuple[list[Finding], float]:
    (part, kind, seed), started = job, time.process_time()
    try:
        findings = list(_PARTS[part][0](kind, seed))
    except Exception as error:  # one crash should not lose the rest of the sweep
        findings = [("crashes", {"with no note": 1}, f"{kind!r} {seed}: {error!r}")]
    return findings, time.process_time() - started


def _table(part: str, options: argparse.Namespace) -> pd.DataFrame:
    kinds = [kind for kind in _PARTS[part][1] if options.matching in kind]
    if not kinds:
        return pd.DataFrame()
    jobs = [(part, kind, options.first + seed) for seed in range(options.cases) for kind in kinds]
    rows, seconds = defaultdict[str, Counter[str]](Counter), Counter[str]()
    with ProcessPoolExecutor(options.workers) as pool:
        for job, (findings, spent) in zip(jobs, tqdm(pool.map(_run, jobs), total=len(jobs), disable=None), strict=True):
            seconds[job[1]] += round(1000 * spent)
            for row, counts, detail in findings:
                rows[row].update(counts)
                if detail and options.verbose:
                    print(detail, flush=True)
    print(f"{seconds.total() / 1000:.0f} CPU seconds. The slowest kinds, in ms: {seconds.most_common(5)}")
    table = pd.DataFrame(rows).T.fillna(0).astype(int)
    if "intervals" in table:
        shares = (table["covering"] / table["intervals"]).map("{:.1%}".format, na_action="ignore")
        return table.assign(coverage=shares.fillna("")).sort_index()
    table.loc["all"] = table.sum()
    return table


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=10, help="random models of each kind")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", choices=list(_PARTS))
    parser.add_argument("--matching", default="", help="only the kinds whose name contains this")
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    parser.add_argument("--verbose", action="store_true", help="list each failure with its kind and seed")
    options, failed = parser.parse_args(), False
    for part in [options.only] if options.only else _PARTS:
        table = _table(part, options)
        print(table.to_string(), end="\n\n")
        exact = table[table["intervals"] == 0] if "intervals" in table else table
        failed |= "with no note" in exact and bool(exact["with no note"].any())
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
