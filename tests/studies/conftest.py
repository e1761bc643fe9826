from dataclasses import replace
from functools import cache

import pytest

from ruincore.studies import STUDIES

# Fewer runs than the quick size, by the start of a study's name.
RUNS = {"gatto-baumgartner": 4_000, "gatto-figure": 1_500, "boots": 15_000, "constantinescu": 60}


@cache
def _reproduced(name):
    study = STUDIES[name]
    runs = next((runs for start, runs in RUNS.items() if name.startswith(start)), study.quick.runs)
    return replace(study, quick=replace(study.quick, runs=runs)).reproduce()


@pytest.fixture
def reproduced():
    """reproduced(name) is a study with few runs, computed once."""
    return _reproduced
