import inspect
import re
from pathlib import Path
from types import ModuleType, SimpleNamespace

import pytest

from humbench import sdk
from humbench.parsing.schema import load_schema
from humbench.plugins import load_plugins
from humbench_drivers import humbench_drivers
from support.kit import assert_conforms
from support.loopback import Store, connection_to, serve

DOCS = Path(__file__).parents[2] / "docs"
GUIDE = (DOCS / "writing-a-driver.md").read_text(encoding="utf-8")
MODELS = {
    "nonesuch-dm1": ("DM1", ["VOLT:RANG", "VOLT:NPLC"]),
    "nonesuch-ac1": ("AC1", ["SHAPE", "VOLT", "FREQ", "CURR", "OUTP"]),
    "nonesuch-pad": ("PAD 75", ["ATT"]),
}


def examples(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)


def as_plug_in(code):
    module = ModuleType("example")
    exec(code, vars(module))
    return SimpleNamespace(name=str(id(module)), dist=None, module="example", load=lambda: module)


@pytest.fixture
def plugins(tmp_path):
    for number, text in enumerate(examples("yaml")):
        (tmp_path / f"{number}.yaml").write_text(text, encoding="utf-8")
    loaded = load_plugins(map(as_plug_in, examples("python")), [tmp_path])
    assert loaded.problems == []
    return loaded


def test_the_table_is_the_registry():
    page = (DOCS / "drivers.md").read_text(encoding="utf-8")
    rows = [line for line in page.splitlines() if line.startswith("| `") and line.count("|") == 7]
    assert rows == [
        f"| `{each.name}` | {each.role} | {', '.join(each.models)} | "
        f"{', '.join(f'`{option}`' for option in each.options)} | {each.basis} | no |"
        for each in humbench_drivers()
        if each.name != "manual"
    ]


def test_each_driver_has_its_sources_and_the_port_that_the_page_on_links_gives():
    sources = (DOCS / "drivers.md").read_text(encoding="utf-8").partition("## Sources")[2]
    links = (DOCS / "links.md").read_text(encoding="utf-8")
    ports = re.compile(r"(?m)^\| `([\w-]+)` \| (\d+†?|None†?) ")
    assert dict(ports.findall(sources)) == dict(ports.findall(links))


def test_the_guides_drivers_conform(plugins):
    assert set(plugins.owners) == set(MODELS)
    for driver in plugins.drivers.values():
        model, headers = MODELS[driver.name]
        readings = {"READ?": "0.9", "PROT?": "0"}
        with serve(
            Store(f"NONESUCH,{model},0,1", dict.fromkeys(headers, "0"), readings)
        ) as address:
            assert_conforms(driver, connection_to(address, driver.role))


def test_the_guides_reporter_writes(plugins, tmp_path):
    run = SimpleNamespace(result={"verdict": "fail", "simulated": True}, digest="ab12")
    plugins.reporters["verdict"].write(run, tmp_path / "out")
    assert (tmp_path / "out").read_text(encoding="utf-8") == "fail (simulated) ab12\n"


def test_the_guide_has_every_name_and_method_of_the_sdk():
    names = set(sdk.__all__)
    for each in filter(inspect.isclass, (getattr(sdk, name) for name in sdk.__all__)):
        names |= {
            name for name, _ in inspect.getmembers(each, inspect.isfunction) if name[0] != "_"
        }
    guides = "".join(each.read_text(encoding="utf-8") for each in DOCS.glob("writing-*.md"))
    assert [name for name in sorted(names) if not re.search(rf"`{name}[`(]", guides)] == []


def keys_of(schema):
    for key, part in schema.get("properties", {}).items():
        yield key
        yield from keys_of(part) if key != "serial" else ()
    for part in (schema.get("items", {}), *schema.get("anyOf", ())):
        yield from keys_of(part) if part else ()


def test_the_guide_has_every_key_of_a_driver_file():
    assert [
        key for key in keys_of(load_schema("driver.schema.json")) if f"`{key}`" not in GUIDE
    ] == []
