"""Programs are written against these names and arguments. `public_names.txt` may only grow."""

import inspect
from pathlib import Path

import ruincore as rc

LINES = Path(__file__).with_name("public_names.txt").read_text(encoding="utf-8").splitlines()
PROMISED = {name: arguments for name, *arguments in map(str.split, LINES)}


def test_the_exported_names_are_those_promised():
    assert sorted(rc.__all__) == sorted(PROMISED)


def test_arguments_keep_their_names_and_order_and_new_ones_are_optional():
    for name, promised in PROMISED.items():
        if promised:
            arguments = list(inspect.signature(getattr(rc, name)).parameters.values())
            assert [each.name for each in arguments[: len(promised)]] == promised, name
            assert all(each.default is not each.empty for each in arguments[len(promised) :]), name
