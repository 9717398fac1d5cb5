import hashlib
import json
import os
import subprocess
import sys
from importlib.metadata import entry_points
from types import SimpleNamespace

import pytest

from humbench.cli import drivers as command
from humbench.cli import main
from humbench.plugins import installed_plugins, load_plugins
from humbench.sdk import Driver, Reporter, hookimpl

METER = b"""\
version: 1
name: nonesuch-dm1
models: [DM1]
identity: NONESUCH
voltmeter: {read: "READ?"}
"""


def entry(package, load):
    dist = SimpleNamespace(name=package, version="2.0")
    return SimpleNamespace(name="vendor", dist=dist, module=package, load=load)


def offering(package, drivers=(), reporters=()):
    class Plugin:
        @hookimpl
        def humbench_drivers(self):
            return drivers

        @hookimpl
        def humbench_reporters(self):
            return reporters

    return entry(package, Plugin)


def driver(name, role="voltmeter"):
    return Driver(name, role, ("M1",), lambda connection: None)


def with_built_ins(*entries, folders=()):
    return load_plugins([*entries, *entry_points(group="humbench")], folders)


def raising(error):
    def load():
        raise error

    return load


class MisspeltHook:
    @hookimpl
    def humbench_driver(self):
        return [driver("a-b")]


class WrongArguments:
    @hookimpl
    def humbench_event(self, happening): ...


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (entry("aaa", raising(ImportError("no module usb"))), "no module usb"),
        (entry("aaa", raising(SystemExit(1))), "SystemExit"),
        (entry("aaa", WrongArguments), "happening"),
        (entry("aaa", MisspeltHook), "humbench_driver"),
        (offering("aaa", ["a-b"]), "must return Driver"),
        (offering("aaa", [driver("a-b", "toaster")]), "unknown role 'toaster'"),
        (offering("aaa", [driver("auto")]), "taken"),
        (offering("aaa", [driver("keysight-34400")]), "taken"),
        (offering("aaa", [driver("keysight-34400", "supply")]), "taken"),
        (offering("aaa", [Driver("a-b", "voltmeter", "M1", print)]), "tuple"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_plug_in_is_named_and_stops_nothing(broken, cause):
    plugins = with_built_ins(broken, offering("zzz", [driver("z-z")]))
    (problem,) = plugins.problems
    assert "of aaa" in problem
    assert cause in problem
    assert plugins.owners["keysight-34400"] == "humbench"
    assert plugins.owners["z-z"] == "zzz"


def test_the_first_reporter_keeps_its_name():
    first, second = (Reporter("note", ".txt", print) for _ in range(2))
    plugins = load_plugins([offering("a", (), [first]), offering("b", (), [second])])
    assert plugins.reporters["note"] is first
    assert "of b claims the format 'note'" in plugins.problems[0]


def test_folders_of_driver_files_need_no_python(tmp_path, monkeypatch):
    good, bad = tmp_path / "meter.yaml", tmp_path / "broken.YML"
    good.write_bytes(METER)
    bad.write_bytes(METER.replace(b"read:", b"raed:"))
    (tmp_path / "notes.txt").write_bytes(b"not a driver")
    folders = [str(tmp_path), "", str(tmp_path / "absent"), str(tmp_path)]
    monkeypatch.setenv("HUMBENCH_DRIVERS", os.pathsep.join(folders))
    plugins = installed_plugins.__wrapped__()
    assert plugins.drivers["voltmeter", "nonesuch-dm1"].models == ("DM1",)
    assert plugins.versions[str(good)] == f"sha256:{hashlib.sha256(METER).hexdigest()}"
    misspelt, absent = plugins.problems
    assert misspelt.startswith(f"{bad}:5:13: unknown key 'raed'")
    assert "absent, which is not a folder" in absent


def test_loading_the_plug_ins_imports_nothing_slow():
    code = (
        "import sys; from humbench.plugins import installed_plugins; installed_plugins();"
        "print(*{'numpy', 'pyvisa', 'yaml', 'jsonschema', 'pytest'} & set(sys.modules))"
    )
    environment = os.environ | {"HUMBENCH_DRIVERS": ""}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment).strip() == b""


def test_drivers_lists_everything_in_80_columns(monkeypatch, capsys):
    vendor = offering("humbench-a-vendor-with-a-long-name", [driver("a-b")])
    plugins = with_built_ins(vendor, entry("cracked", raising(ImportError("no usb"))))
    monkeypatch.setattr(command, "installed_plugins", lambda: plugins)
    assert main(["drivers"]) == 0
    table, problems = capsys.readouterr()
    lines = table.splitlines()
    assert max(map(len, lines)) <= 80
    assert {line.split()[0] for line in lines} >= set(plugins.owners)
    assert "  from humbench-a-vendor-with-a-long-name" in lines
    assert "of cracked failed to load" in problems


def test_drivers_as_json(capsys):
    assert main(["drivers", "--json"]) == 0
    listing = json.loads(capsys.readouterr().out)
    by_name = {each["name"]: each for each in listing["drivers"]}
    assert listing["problems"] == []
    assert len(by_name) >= 22
    assert by_name["chroma-63800"].items() >= {"role": "load", "package": "humbench"}.items()
    assert by_name["chroma-63800"]["models"] == ["63802", "63803", "63804"]
