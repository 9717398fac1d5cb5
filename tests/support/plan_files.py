"""A good plan and bench file, and ways to spoil them."""

from types import SimpleNamespace

import pytest

from humbench.errors import BadInput
from humbench.plan.files import parse_bench, parse_plan

PLAN = """\
version: 1
name: Line tap qualification
dut:
  model: TAP-4-17
  ports: {in: rf+power, out: rf+power, tap1: rf}   # rf | power | rf+power
  power: {from: in, to: out}
  max_current: 15 A
paths:
  - {from: in, to: out}
method: one-db-delta
supply: {voltage: 90 V, frequency: 60 Hz}
level: {input: 50 dBmV, max_input: 56 dBmV}
currents: [10 A, 12 A]
frequencies: [5 MHz, 50 MHz, {start: 200 MHz, stop: 1 GHz, step: 200 MHz}]
limits:
  - {max: -60 dB}
  - {max: 65 dB, band: 11-870 MHz, current: 12 A}
"""
BENCH = """\
version: 1
name: Lab 2
instruments:
  generator: {driver: keysight-mxg, resource: "TCPIP::siggen::5025::SOCKET"}
  oscilloscope: {driver: keysight-infiniivision, resource: "TCPIP::scope::INSTR", channel: 1}
  voltmeter: {driver: keysight-34400, resource: "GPIB0::22::INSTR"}
  attenuator: {driver: manual}
  supply: {driver: manual}
  load: {driver: manual}
  power_analyzer: {driver: manual}
input_loss: 5.7 dB
preamp: {gain: 100}
filter: {corner: 1 kHz, order: 1}
"""


def edited(text, *changes):
    """`changes` alternate old and new. An empty old text appends a line."""
    for old, new in zip(changes[0::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1) if old else f"{text}{new}\n"
    return text


def plan_with(*changes):
    return parse_plan(edited(PLAN, *changes).encode(), "plan.yaml")


def bench_with(*changes, catalog=None):
    return parse_bench(edited(BENCH, *changes).encode(), "bench.yaml", catalog)


def errors_of(read, *arguments, **keywords):
    with pytest.raises(BadInput) as caught:
        read(*arguments, **keywords)
    return str(caught.value).splitlines()


def small_catalog(*problems):
    names = {
        "generator": "keysight-mxg",
        "oscilloscope": "keysight-infiniivision",
        "voltmeter": "keysight-34400",
    }
    manual = [(role, "manual") for role in ("attenuator", "supply", "load", "power_analyzer")]
    drivers = dict.fromkeys([*names.items(), *manual], SimpleNamespace(options=("nplc", "label")))
    return SimpleNamespace(drivers=drivers, problems=problems)
