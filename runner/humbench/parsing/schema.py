"""Reads a YAML tree by a JSON Schema: scalars take its types, and quantities become numbers.

Beyond JSON Schema, a string may have `quantity` (a kind from units.py, `band` or `temperatures`),
`range`, and `likely`: the range that decides which unit is suggested for a bare number.
"""

import functools
import json
import math
import re
from collections.abc import Mapping
from datetime import date
from importlib import resources
from typing import Any

from jsonschema import Draft202012Validator

from humbench.parsing.entries import Entry
from humbench.parsing.problems import Problems, quoted
from humbench.parsing.units import (
    UnitError,
    format_quantity,
    parse_band,
    parse_quantity,
    parse_temperatures,
)
from humbench.parsing.yaml_tree import Node

Schema = Mapping[str, Any]

_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,20}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:[eE][+-]?[0-9]{1,2})?")
_DATE = re.compile(r"([0-9]{4})([-/.])([0-9]{1,2})\2([0-9]{1,2})")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SHOWN_UNITS = {
    "frequency": "Hz",
    "voltage": "V",
    "rms_voltage": "V",
    "current": "A",
    "time": "s",
    "temperature": "C",
    "level": "dBmV",
    "noise_density": "V/√Hz",
}


def schema_text(file: str) -> str:
    return resources.files("humbench.schemas").joinpath(file).read_text(encoding="utf-8")


@functools.cache
def load_schema(file: str) -> Schema:
    """The schema with every `$ref` written out, so that nothing is ever fetched."""
    return dict(_inlined({"$ref": file}, {}))


def _inlined(part: Any, root: Schema) -> Any:
    if isinstance(part, list):
        return [_inlined(item, root) for item in part]
    if not isinstance(part, dict):
        return part
    skipped = ("$ref", "$id", "$schema", "$defs", "definitions")
    own = {key: _inlined(value, root) for key, value in part.items() if key not in skipped}
    if "$ref" not in part:
        return own
    file, _, pointer = part["$ref"].partition("#")
    if file and not resources.files("humbench.schemas").joinpath(file).is_file():
        return own
    target = root = json.loads(schema_text(file)) if file else root
    for step in pointer.split("/")[1:]:
        target = target[step]
    return _inlined(target, root) | own


def read_entries(tree: Node | None, schema: Schema, problems: Problems) -> Entry:
    if tree is None:
        return Entry(problems, is_broken=True)
    root = Entry(problems, place=tree.place, key_place=tree.place)
    instance = _fill(root, tree, schema)
    for error in Draft202012Validator(schema).iter_errors(instance):
        from humbench.parsing.schema_errors import report_schema_error  # a good file never needs it

        report_schema_error(root, error)
        if problems.is_full:
            return Entry(problems, is_broken=True)
    return root


def _fill(entry: Entry, node: Node, schema: Schema) -> Any:
    """Fill in `entry`, and return the JSON that the schema is checked against."""
    schema = _branch(schema, node)
    if isinstance(node.content, dict):
        entry.value = dict
        instance = {}
        for key, item in node.content.items():
            child = Entry(entry.problems, entry.label_of(key), item.place, node.key_places[key])
            entry.children[key] = child
            instance[key] = _fill(child, item, _property(schema, key))
        return instance
    if isinstance(node.content, list):
        entry.value = list
        for index, item in enumerate(node.content):
            entry.children[index] = Entry(entry.problems, entry.label, item.place, item.place)
        items = schema.get("items") or {}
        return [_fill(entry[index], item, items) for index, item in enumerate(node.content)]
    entry.value = scalar = _scalar(node.content, node.is_plain, _types(schema))
    if isinstance(scalar, str):
        try:
            entry.value = _meaning(scalar, schema)
        except UnitError as error:
            entry.reject(str(error))
    return scalar


def _types(schema: Schema) -> list[str]:
    if "type" in schema:
        return [schema["type"]] if isinstance(schema["type"], str) else list(schema["type"])
    return ["string"] if all(isinstance(each, str) for each in schema.get("enum", [0])) else []


def _branch(schema: Schema, node: Node) -> Schema:
    """The alternative that has the node's shape."""
    shape = {dict: "object", list: "array"}.get(type(node.content))
    for branch in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        types = set(_types(branch))
        if shape in types or (shape is None and types - {"object", "array"}):
            return {**schema, **branch}
    return schema


def _property(schema: Schema, key: str) -> Schema:
    found = schema.get("properties", {}).get(key, schema.get("additionalProperties"))
    return found if isinstance(found, dict) else {}


def _scalar(text: str, is_plain: bool, types: list[str]) -> Any:
    if is_plain and not text:
        return None
    if types == ["string"]:
        return text
    # Where text would do as well, only what is beyond doubt is anything else: not 0420 or NO.
    may_be_text = not types or "string" in types
    if may_be_text and (not is_plain or re.match(r"0[0-9]|(?i:yes|no|on|off)$", text)):
        return text
    if (not types or "boolean" in types) and text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    number = text.replace("−", "-")
    if (not types or {"integer", "number"} & set(types)) and _NUMBER.fullmatch(number):
        if number.lstrip("+-").isdigit():
            return int(number)
        value = float(number)
        return int(value) if "integer" in types and value.is_integer() else value
    return text


def _meaning(text: str, schema: Schema) -> Any:
    if schema.get("format") == "date":
        return _date(text)
    kind = schema.get("quantity")
    if kind is None:
        if _UNPRINTABLE.search(text):
            raise UnitError(
                f"{quoted(text)} holds a control character; "
                "use single quotes around text that has a backslash"
            )
        return text
    if kind == "band":
        return parse_band(text)
    if kind == "temperatures":
        return parse_temperatures(text)
    low, high = schema.get("range", (None, None))
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    value = parse_quantity(text, kind, schema.get("likely", (low, high)))
    if not low <= value <= high:
        if kind == "hum" and "%" in text:
            low, high = (float(f"{10 ** (db / 20):.2g}") for db in (low, high))
            kind = "fraction"
        raise UnitError(
            f"{quoted(text)} is out of range; "
            f"give a value from {_shown(low, kind)} to {_shown(high, kind)}"
        )
    return value


def _shown(value: float, kind: str) -> str:
    if kind == "fraction":
        return format_quantity(100 * value, "%")
    if kind == "time" and value >= 3600:
        return format_quantity(value / 3600, "h")
    return format_quantity(value, _SHOWN_UNITS.get(kind, "dB"))


def _date(text: str) -> date:
    match = _DATE.fullmatch(text)
    try:
        if match:
            return date(int(match[1]), int(match[3]), int(match[4]))
    except ValueError:
        pass
    raise UnitError(f"{quoted(text)} is not a date; write year-month-day, as in 2030-03-31")
