"""A built-in driver on its simulated instrument, whose truth the test can see."""

import contextlib
from types import SimpleNamespace

import numpy as np

import humbench_sim
from humbench.sdk import Connection, Simulation
from humbench_drivers import humbench_drivers
from humbench_sim.dialects import DIALECTS

DRIVERS = {each.name: each for each in humbench_drivers() if each.name != "manual"}
MODELS = [
    (name, model) for name, each in DRIVERS.items() for model in DIALECTS[each.role][name].models
]


@contextlib.contextmanager
def simulated(name, model=None, *, timeout_s=5.0, settings=None, **options):
    """`driver` is not yet connected. A load gets 60 V, since it trips without."""
    driver = DRIVERS[name]
    role = driver.role
    drivers = {"supply": "keysight-ac6800", "generator": "keysight-mxg", role: name}
    settings = {"models": {role: model}, **(settings or {})}
    simulation = Simulation(settings, drivers, options={role: options})
    with contextlib.closing(humbench_sim.humbench_virtual_bench(simulation)) as bench:
        lab, dialect = bench.lab, bench.lab.instruments[role]
        if role == "load":
            lab.instruments["supply"].execute(":VOLT 60;:OUTP ON")
        connection = Connection(role, bench.resources[role], options, timeout_s, clock=bench.clock)
        with contextlib.closing(driver.create(connection)) as instrument:
            yield SimpleNamespace(
                driver=instrument,
                connection=connection,
                dialect=dialect,
                lab=lab,
                world=lab.world,
                untidy=lambda seed: dialect.make_untidy(np.random.default_rng(seed)),
            )


@contextlib.contextmanager
def prepared(name, model=None, *, left=None, **keys):
    """Connected and prepared, after the last user left it in the state `left`."""
    with simulated(name, model, **keys) as bench:
        assert set(left or {}) <= set(bench.dialect.state)
        bench.dialect.state.update(left or {})
        bench.dialect.drive()
        bench.driver.connect()
        bench.driver.prepare()
        yield bench


def messages(bench, act):
    """What the instrument hears while `act` runs."""
    bench.lab.heard.clear()
    act()
    return [line for _, line in bench.lab.heard]


def answering(bench, ending, reply):
    """From now on, a command that ends so gets this reply, or what this function makes of it."""
    obey = bench.dialect.obey

    def obey_or_answer(part):
        if not part.endswith(ending):
            return obey(part)
        return reply(part) if callable(reply) else reply

    bench.dialect.obey = obey_or_answer
