"""A served virtual bench whose truth the caller can see, and plans to run on it."""

import contextlib
import itertools
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pyvisa
import yaml

from humbench.bench.opening import Frontend
from humbench.bench.virtual import start_virtual_bench
from humbench.plan.files import parse_bench
from humbench.procedure.session import Session, resume_run, start_run

BOTH = ["one-db-delta", "differential-voltage"]
TAP = {
    "model": "TAP",
    "ports": {"in": "rf+power", "out": "rf+power", "tap1": "rf", "tap2": "rf"},
    "power": {"from": "in", "to": "out"},
    "max_current": "15 A",
}
PLAN = {
    "version": 1,
    "name": "One point",
    "dut": TAP,
    "paths": [{"from": "in", "to": "out"}],
    "method": "one-db-delta",
    "supply": {"voltage": "90 V", "frequency": "60 Hz"},
    "level": {"input": "50 dBmV", "max_input": "56 dBmV"},
    "currents": ["10 A"],
    "frequencies": ["50 MHz"],
    "limits": [{"max": "-45 dB"}],
}
DRIVERS = {
    "generator": "keysight-mxg",
    "oscilloscope": "keysight-infiniivision",
    "voltmeter": "keysight-34400",
    "attenuator": "minicircuits-rcdat",
    "supply": "chroma-61500",
    "load": "chroma-63800",
    "power_analyzer": "yokogawa-wt300",
    "chamber": "watlow-f4t",
}
BENCH = {
    "version": 1,
    "name": "Rig",
    "input_loss": "5.7 dB",
    "preamp": {"gain": 100},
    "filter": {"corner": "3 kHz", "order": 1},
}
REFERENCE_FILTER = {"corner": "1 kHz", "order": 1}


def plan_text(**keys):
    """The one-point plan with these keys changed. None takes a key away."""
    return yaml.safe_dump({key: it for key, it in (PLAN | keys).items() if it is not None})


def bench_text(simulation, instruments=None, timeout=None, **keys):
    entries = {
        role: ({"driver": entry} if isinstance(entry, str) else entry)
        | ({"timeout": timeout} if timeout else {})
        for role, entry in (DRIVERS | (instruments or {})).items()
        if entry
    }
    document = BENCH | {"instruments": entries, "simulation": simulation} | keys
    return yaml.safe_dump(document, sort_keys=False)


def supply_at(hz):
    return {"voltage": "90 V", "frequency": f"{hz} Hz"}


@dataclass
class Ran:
    folder: Path
    result: dict
    exit_code: int
    events: list

    @property
    def points(self):
        return list(self.result["points"])

    @property
    def reason(self):
        return (self.result["sessions"][-1]["stop"] or {}).get("reason", "")

    def named(self, name):
        return [event for event in self.events if event["event"] == name]


class _Nobody:
    patience_s = 0.0

    def expect(self):
        pass

    def next_line(self, timeout_s):
        raise EOFError


class Rig(contextlib.ExitStack):
    """`keys` are the bench file's. It outlives its runs, as a real bench does."""

    def __init__(self, simulation=None, instruments=None, *, operator="automatic", **keys):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self._numbers = itertools.count(1)
        served = bench_text(simulation or {}, instruments, **keys)
        virtual = start_virtual_bench(parse_bench(served.encode(), "served.yaml"), None)
        self.callback(virtual.close)
        self.virtual, self.lab, self.world = virtual, virtual.lab, virtual.lab.world
        attached = {"control": virtual.resources["control"], "operator": operator}
        attached |= {k: v for k, v in (simulation or {}).items() if k == "operator_time"}
        self.bench = self.write("bench.yaml", bench_text(attached, instruments, **keys))

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def run(self, on_event=None, **plan_keys):
        plan = self.write("plan.yaml", plan_text(**plan_keys))
        out = self.folder / f"run{next(self._numbers)}"
        return _attend(lambda session: start_run(plan, self.bench, out, "S1", session), on_event)

    def resume(self, folder, on_event=None):
        return _attend(lambda session: resume_run(folder, session), on_event)

    def open(self, role):
        """The instrument through plain PyVISA, with no driver between."""
        return pyvisa.ResourceManager("@py").open_resource(
            self.virtual.resources[role], read_termination="\n", write_termination="\n"
        )

    @property
    def left_on(self):
        world = self.world
        outputs = {
            "load": math.isfinite(world.power.load_ohms),
            "supply": world.power.on,
            "generator": world.carrier.on,
            "chamber": abs(world.chamber.set_point_c - 25) > 0.1,
        }
        return [role for role, on in outputs.items() if on]

    def true_db(self, point):
        celsius = 25 if point["temperature_c"] is None else point["temperature_c"]
        amps = point["current_a"] or self.world.dut.own_a
        return self.world.dut.hum_db(point["frequency_hz"], amps, celsius)


def measure(simulation=None, instruments=None, bench=None, **plan_keys):
    """Run a plan on a new bench, which must be left safe and unharmed."""
    with Rig(simulation, instruments, **(bench or {})) as rig:
        ran = rig.run(**plan_keys)
        assert rig.left_on == []
        assert rig.world.abuse.live_recablings == 0
        assert rig.world.abuse.input_over_limit_db <= 0
        assert rig.world.abuse.amps <= 15
        return ran


def _attend(conduct, on_event):
    events = []

    def hear(event):
        events.append(event)
        if on_event:
            on_event(event)

    outcome = conduct(Session(Frontend(hear, _Nobody())))
    return Ran(outcome.folder, outcome.result, outcome.exit_code, events)
