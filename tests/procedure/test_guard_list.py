"""benchmarks/guards.py must not go stale unnoticed."""

import re
from dataclasses import replace

import pytest

import guards
from harness import ROOT


def test_each_guard_and_its_test_are_still_there():
    for guard in guards.listed():
        guard.without_it(ROOT)
        file, name = re.match(r"(.+)::(\w+)", guard.node).groups()
        assert f"def {name}(" in (ROOT / file).read_text(encoding="utf-8"), guard.name


def test_a_guard_that_has_gone_is_named():
    with pytest.raises(LookupError, match="over-current trip"):
        replace(guards.listed()[0], text="no such text").without_it(ROOT)
