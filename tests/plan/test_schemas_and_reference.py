import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml
from referencing import Registry, Resource

from humbench.parsing import yaml_tree
from humbench.parsing.problems import Problems
from humbench.parsing.schema import load_schema, schema_text
from humbench.plan.files import YamlFile
from humbench.plan.points import MOST_POINTS
from support.plan_files import BENCH, PLAN, bench_with, edited, plan_with

ROOT = Path(__file__).parents[2]
PAGES = {"plan": "plans.md", "bench": "benches.md"}


def stock_validator(kind):
    schema = json.loads(schema_text(f"{kind}.schema.json"))
    registry = Registry(retrieve=lambda file: Resource.from_contents(json.loads(schema_text(file))))
    validator = jsonschema.validators.validator_for(schema)
    validator.check_schema(schema)
    return validator(schema, registry=registry)


def keys_of(schema, prefix=""):
    """Every key by its dotted name."""
    found = {}
    for part in (schema.get("items"), *schema.get("anyOf", ())):
        found |= keys_of(part, prefix) if part else {}
    for key, part in schema.get("properties", {}).items():
        found |= {prefix + key: part} | keys_of(part, f"{prefix}{key}.")
    return found


def as_documented(name):
    """The reference gives shared keys once, and leaves `simulation` to its own page."""
    name = re.sub(r"^paths\.(?=(level|frequencies|limits)\.)|(?<=^simulation)\..*", "", name)
    name = re.sub(r"^paths\.(?=power\.)", "dut.", name)
    name = re.sub(r"^\w+\.(?=identity|calibration_due)", "PART.", name)
    shared = "driver|resource|timeout|identity|calibration_due|serial|options"
    return re.sub(rf"^instruments\.\w+\.(?={shared})", "ROLE.", name).removeprefix("instruments.")


def page(kind):
    return (ROOT / "docs" / PAGES[kind]).read_text(encoding="utf-8")


@pytest.mark.parametrize("file", sorted(ROOT.glob("plans/**/*.yaml")), ids=lambda file: file.name)
def test_shipped_files_pass_a_stock_validator(file):
    kind = "bench" if file.parent.name == "benches" else "plan"
    stock_validator(kind).validate(yaml.safe_load(file.read_bytes()))


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("plan", edited(PLAN, "90 V", "90")),
        ("plan", edited(PLAN, "currents", "curents")),
        ("bench", edited(BENCH, "{gain: 100}", "{}")),
        ("bench", BENCH + "simulation: {sede: 1}"),
    ],
    ids=range(4),
)
def test_a_stock_validator_catches_mistakes(kind, text):
    assert not stock_validator(kind).is_valid(yaml.safe_load(text))


@pytest.mark.parametrize("kind", PAGES)
def test_every_key_is_described(kind):
    keys = keys_of(load_schema(f"{kind}.schema.json"))
    assert [name for name, schema in keys.items() if not schema.get("description")] == []


@pytest.mark.parametrize("kind", PAGES)
def test_the_reference_has_the_schemas_keys_defaults_and_choices(kind):
    rows = re.findall(r"(?m)^\| `([\w.]+)` \|([^|]*)\|([^|]*)\|$", page(kind))
    documented = {key: (default.strip(), meaning) for key, default, meaning in rows}
    keys = keys_of(load_schema(f"{kind}.schema.json"))
    assert set(documented) == {as_documented(name) for name in keys}
    for name, schema in keys.items():
        if name.startswith("simulation."):
            continue
        default, meaning = documented[as_documented(name)]
        if "default" in schema:
            assert yaml.safe_load(default.strip("`")) == schema["default"], name
        for choice in schema.get("enum", ()):
            assert json.dumps(choice).strip('"') in meaning, name


def test_the_virtual_benchs_page_has_the_schemas_keys_and_choices():
    text = (ROOT / "docs/virtual-bench.md").read_text(encoding="utf-8")
    keys = keys_of(load_schema("simulation.schema.json"))
    leaves = {name for name in keys if not any(other.startswith(f"{name}.") for other in keys)}
    assert set(re.findall(r"(?m)^\| `([\w.]+)` \|[^|]*\|[^|]*\|$", text)) == leaves
    choices = keys["faults.kind"]["enum"] + keys["dut.shape"]["enum"]
    assert [choice for choice in choices if f"`{choice}`" not in text] == []


@pytest.mark.parametrize(("kind", "read"), [("plan", plan_with), ("bench", bench_with)])
def test_the_schemas_defaults_are_the_readers(kind, read):
    keys = load_schema(f"{kind}.schema.json")["properties"]
    lines = [f"{key}: {json.dumps(it['default'])}" for key, it in keys.items() if "default" in it]
    assert len(lines) >= 3
    assert repr(read("", "\n".join(lines))) == repr(read())


@pytest.mark.parametrize("kind", PAGES)
def test_the_references_whole_examples_validate(kind):
    examples = re.findall(r"```yaml\n(version: 1\n.*?)```", page(kind), re.DOTALL)
    assert examples
    for example in examples:
        document = YamlFile(example.encode(), Problems(PAGES[kind]))
        document.plan() if kind == "plan" else document.bench(None)
        assert document.problems.lines() == []


def test_the_stated_limits_are_the_real_ones():
    limits = (yaml_tree.MOST_BYTES, yaml_tree.MOST_DEPTH, yaml_tree.MOST_VALUES, MOST_POINTS)
    assert all(f"| {limit:,} |" in page("plan") for limit in limits)
