import contextlib

import pytest

import humbench_sim
from humbench.sdk import Connection, Simulation
from humbench.sdk.roles import ROLES
from humbench_drivers import humbench_drivers
from support.fake_instruments import FAKES
from support.kit import ScriptedOperator, assert_conforms, outcomes
from support.loopback import built_in, connection_to, serve

ALSO_SIMULATED = {"keysight-34400", "chroma-61500", "minicircuits-rc"}
ONLY_FAKED = {name for name, _ in FAKES} - ALSO_SIMULATED
SIMULATED = [each for each in humbench_drivers() if each.name not in {"manual", *ONLY_FAKED}]
MANUAL = {each.role: each for each in humbench_drivers() if each.name == "manual"}


@pytest.mark.parametrize("driver", SIMULATED, ids=lambda driver: driver.name)
def test_on_the_virtual_bench(driver):
    drivers = {"supply": "chroma-61500", driver.role: driver.name}
    bench = humbench_sim.humbench_virtual_bench(Simulation(settings={}, drivers=drivers))

    def connection(role):
        return Connection(role, bench.resources[role], clock=bench.clock)

    with contextlib.ExitStack() as stack:
        stack.callback(bench.close)
        if driver.role == "load":  # it trips with no voltage
            supply = built_in("chroma-61500").create(connection("supply"))
            stack.callback(supply.close)
            supply.connect()
            supply.configure(60, 60, 5)
            supply.set_output(True)
        assert_conforms(driver, connection(driver.role))


@pytest.mark.parametrize(("name", "fake"), FAKES, ids=[fake.__name__ for _, fake in FAKES])
def test_on_a_fake(name, fake):
    driver = built_in(name)
    with serve(fake()) as resource:
        assert_conforms(driver, connection_to(resource, driver.role))


@pytest.mark.parametrize("role", ROLES)
def test_by_hand(role):
    failed, skipped = outcomes(MANUAL[role], Connection(role, operator=ScriptedOperator()))
    assert failed == {}
    assert all("no address" in reason or "no watchdog" in reason for reason in skipped.values())
