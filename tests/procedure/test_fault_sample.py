"""A few runs of benchmarks/fault_campaign.py."""

import random

import pytest

import fault_campaign
from humbench_sim.faults import OF_LINKS, OF_REPLIES


@pytest.fixture(scope="module")
def cases():
    return list(fault_campaign.cases())


@pytest.mark.parametrize("kind", [*OF_LINKS, *OF_REPLIES, "no_trigger"])
def test_no_promise_is_broken(cases, kind):
    for case in random.Random(kind).sample([case for case in cases if case[0] == kind], 2):
        ending, broken = fault_campaign.trial(case)
        assert (ending != "never struck", broken) == (True, []), case
