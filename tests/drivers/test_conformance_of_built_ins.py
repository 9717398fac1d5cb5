from unittest import SkipTest

import pytest

from humbench.sdk import Connection
from humbench.sdk.conformance import checks_for
from humbench.sdk.roles import ROLES
from humbench_drivers import humbench_drivers
from support.fake_instruments import Sp4t
from support.kit import ScriptedOperator, assert_conforms, outcomes
from support.loopback import connection_to, serve
from support.simulated import DRIVERS, MODELS, simulated

MANUAL = {each.role: each for each in humbench_drivers() if each.name == "manual"}


@pytest.mark.parametrize(("name", "model"), MODELS)
def test_on_the_virtual_bench_from_a_new_untidy_state_for_each_check(name, model):
    driver = DRIVERS[name]
    is_first_model = model == next(each for family, each in MODELS if family == name)
    with simulated(name, model) as bench:
        for seed, check in enumerate(checks_for(driver.role)):
            if "does_not_answer" in str(check) and not is_first_model:
                continue  # it takes real time, and never reaches the simulated instrument
            bench.untidy(seed)
            try:
                check.run(driver, bench.connection, outputs_are_safe=True)
            except SkipTest:
                assert str(check) == "arms_and_disarms_its_watchdog"


def test_a_box_of_two_switches():
    with serve(Sp4t()) as resource:
        assert_conforms(DRIVERS["minicircuits-rc"], connection_to(resource, "switch"))


@pytest.mark.parametrize("role", ROLES)
def test_by_hand(role):
    failed, skipped = outcomes(MANUAL[role], Connection(role, operator=ScriptedOperator()))
    assert failed == {}
    assert all("no address" in reason or "no watchdog" in reason for reason in skipped.values())
