"""Programs are written against these names and arguments. `public_names.txt` may only grow."""

import dataclasses
import doctest
import inspect
import re
from pathlib import Path

import pytest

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


@pytest.mark.parametrize("name", [name for name in rc.__all__ if name != "__version__"])
def test_every_export_explains_its_parameters_and_has_an_example_that_runs(name, tmp_path, monkeypatch):
    exported = getattr(rc, name)
    text = inspect.getdoc(exported)
    if inspect.isfunction(exported):
        assert "Returns:" in text
    if inspect.isfunction(exported) or dataclasses.is_dataclass(exported):
        arguments = [each for each in inspect.signature(exported).parameters if not each.startswith("_")]
        assert [each for each in arguments if not re.search(rf"\b{each}\b", text)] == []
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    monkeypatch.chdir(tmp_path)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
