"""Whole runs over each transport."""

import json
import random
import re
from pathlib import Path

import pytest
import yaml

import fault_campaign
from humbench.plugins import installed_plugins
from humbench.sdk import Link
from support.commands import Process, humbench
from support.plan_files import bench_with, errors_of
from support.rig import Rig, measure
from support.transports import NEEDS_PTYS, SERIAL, WITH_END

ROOT = Path(__file__).parents[2]
OTHERS = [*WITH_END, SERIAL]


def demo_points(transport):
    """The demo's plan, at one of its places."""
    plan = yaml.safe_load((ROOT / "plans/demo.yaml").read_text(encoding="utf-8"))
    plan |= {"currents": ["15 A"], "frequencies": ["50 MHz"]}
    ran = measure({"transport": transport, "seed": 1}, **plan)
    figures = ("hum_db", "hum_harmonic_db", "uncertainty_db", "verdict")
    addresses = " ".join(each["resource"] for each in ran.named("instrument"))
    return [[point[key] for key in figures] for point in ran.points], addresses


@pytest.fixture(scope="module")
def over_sockets():
    return demo_points("socket")[0]


@pytest.mark.parametrize("transport", OTHERS)
def test_the_demo_gives_the_same_figures(over_sockets, transport):
    points, addresses = demo_points(transport)
    assert points == over_sockets != []
    assert addresses.count("::INSTR") >= 7


@NEEDS_PTYS
def test_a_bench_may_mix_transports_that_take_one_client_each():
    links = {"load": "serial", "oscilloscope": "hislip", "supply": "socket"}
    simulation = {
        "transport": "vxi11",
        "one_client": "1 s",
        "links": {role: {"transport": transport} for role, transport in links.items()},
        "faults": [{"kind": "dropped", "role": "oscilloscope", "exchange": 60}],
    }
    ran = measure(simulation)
    assert ran.exit_code == 0
    assert "hislip0" in ran.named("retry")[0]["cause"]
    resources = {each["role"]: each["resource"] for each in ran.named("instrument")}
    assert re.fullmatch(r"TCPIP::127\.0\.0\.1,\d+::INSTR", resources["generator"])
    assert [resources[role][:4] for role in links] == ["ASRL", "TCPI", "TCPI"]


def test_ctrl_c_switches_off_a_supply_whose_place_is_slow_to_come_free(monkeypatch):
    links, begin = {}, Link.__init__

    def note(link, connection, *more):
        links[connection.role] = link
        begin(link, connection, *more)

    def interrupt(event):
        if event["event"] == "floor" and rig.world.power.on:
            links["supply"].close()  # as an interrupted exchange does
            raise KeyboardInterrupt

    monkeypatch.setattr(Link, "__init__", note)
    with Rig({"links": {"supply": {"one_client": "3 s"}}}) as rig:
        assert (rig.run(interrupt).exit_code, rig.left_on) == (130, [])


@pytest.mark.parametrize("transport", WITH_END)
def test_a_run_recovers_from_a_sweep_that_never_triggers(transport):
    simulation = {"transport": transport, "faults": [{"kind": "no_trigger"}]}
    with Rig(simulation, timeout="0.5 s") as rig:
        ran = rig.run()
    assert ran.exit_code == 0
    assert "oscilloscope" in ran.named("retry")[0]["cause"]


@pytest.fixture(scope="module")
def cases():
    return list(fault_campaign.cases(fault_campaign.SHORT))


@pytest.mark.parametrize(
    ("transport", "kind"),
    [
        ("vxi11", "late"),
        ("hislip", "dropped"),
        ("one-client", "dropped"),
        pytest.param("serial", "late", marks=NEEDS_PTYS),
    ],
)
def test_a_sample_of_the_fault_campaign(cases, transport, kind):
    case = random.Random(transport + kind).choice([each for each in cases if each[0] == kind])
    ending, broken = fault_campaign.trial(case, fault_campaign.SHORT, transport=transport)
    assert (ending != "never struck", broken) == (True, []), case


def test_a_served_bench_offers_the_transport_to_another_process(tmp_path):
    with Process("sim", "--transport", "hislip", "--out", tmp_path / "served.yaml") as served:
        served.until("serving")
        checked = humbench("check", tmp_path / "served.yaml", "--json")
    assert (checked.returncode, checked.stderr) == (0, "")
    assert all("hislip0" in each["resource"] for each in json.loads(checked.stdout)["instruments"])


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("transport: gpib", "vxi11"),
        ("one_client: 1", "1 s"),
        ("latency: 3", "no unit"),
        ("links: {suply: {one_client: true}}", "supply"),
        ("links: {supply: {one_clint: true}}", "one_client"),
    ],
)
def test_a_mistaken_key_is_named(keys, said):
    (error,) = errors_of(bench_with, "", f"simulation: {{{keys}}}")
    assert said in error


def test_the_manual_gives_each_familys_port():
    page = (ROOT / "docs/links.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"(?m)^\| `([\w-]+)` \| (?:\d+|None)", page))
    assert listed == {name for _, name in installed_plugins().drivers} - {"manual"}
