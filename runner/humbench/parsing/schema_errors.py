"""jsonschema's errors, said for people who do not program."""

import json
import re
from collections.abc import Mapping
from typing import Any

from jsonschema import ValidationError

from humbench.parsing.entries import Entry
from humbench.parsing.problems import MOST_PROBLEMS, nearest, quoted, suggestion
from humbench.parsing.units import comma_advice

_SHAPES = {
    "object": "keys with values",
    "array": "a list",
    "string": "text",
    "integer": "a whole number",
    "number": "a plain number",
    "boolean": "true or false",
    "null": "nothing",
}
_BOUNDS = {
    "minimum": "{value} is too small; give at least {bound}",
    "exclusiveMinimum": "{value} is too small; give more than {bound}",
    "maximum": "{value} is too large; give at most {bound}",
    "exclusiveMaximum": "{value} is too large; give less than {bound}",
    "minItems": "the list is too short; give at least {bound}",
    "maxItems": "the list is too long; give at most {bound}",
    "minProperties": "there are too few entries; give at least {bound}",
    "maxProperties": "there are too many entries; give at most {bound}",
    "minLength": "the text is empty; fill it in",
    "maxLength": "the text is too long; use at most {bound} characters",
    "const": "{value} is not supported by this humbench; write {bound}, or upgrade",
}


def report_schema_error(root: Entry, error: ValidationError) -> None:
    entry = root
    for step in error.absolute_path:
        entry = entry[step]
    schema: Any = error.schema
    if closer := _errors_of_the_right_shape(error):
        for each in closer:
            report_schema_error(root, each)
    elif error.validator == "additionalProperties":
        _report_unknown_keys(entry, schema.get("properties", {}))
    elif error.validator == "required":
        _report_missing_keys(entry, schema)
    elif not entry.is_broken:
        entry.reject(_message(error, schema), at_key=error.instance is None)
        entry.children.clear()


def _errors_of_the_right_shape(error: ValidationError) -> list[ValidationError]:
    """Among alternatives, only the one that the writer evidently meant is of interest."""
    errors = error.context or []
    wrong = {e.relative_schema_path[0] for e in errors if e.validator == "type" and not e.path}
    return [each for each in errors if each.relative_schema_path[0] not in wrong]


def _misspellings(entry: Entry, known: Mapping[str, Any]) -> dict[str, str | None]:
    """Each unknown key, with the key that was likely meant."""
    unused = [key for key in known if not entry[key].is_given]
    unknown = [key for key, _ in entry.items() if key not in known][:MOST_PROBLEMS]
    return {key: nearest(key.partition(":")[0], unused) for key in unknown}


def _report_unknown_keys(entry: Entry, known: Mapping[str, Any]) -> None:
    for key, meant in _misspellings(entry, known).items():
        child = entry.children.pop(key)
        if ":" in key:
            fix = "put a space after the colon"
        elif child.value is None and not meant:
            fix = "give it a value, or put text that holds a comma in quotes"
        elif meant:
            fix = f"did you mean {meant!r}?"
        else:
            fix = _home_of(key, known) or suggestion("", known)
        where = f" in {entry.label}" if entry.label else ""
        entry.problems.add(child.key_place, f"unknown key {quoted(key)}{where}; {fix}")
        if meant:
            _mark_lost(entry, meant)


def _home_of(key: str, known: Mapping[str, Any]) -> str | None:
    homes = [name for name, schema in known.items() if key in schema.get("properties", {})]
    return f"indent it under {' or '.join(homes)}" if homes else None


def _report_missing_keys(entry: Entry, schema: Mapping[str, Any]) -> None:
    known = schema.get("properties", {})
    misspelt = _misspellings(entry, known).values()
    for key in schema["required"]:
        if entry[key].is_omitted:
            if key not in misspelt:
                example = _example(known.get(key, {}))
                fix = f"add it, as in `{key}: {example}`" if example else "add it"
                entry.report(f"the key {key!r} is missing; {fix}", at_key=True)
            _mark_lost(entry, key)


def _mark_lost(entry: Entry, key: str) -> None:
    entry.children[key] = entry[key]
    entry.children[key].is_broken = True


def _message(error: ValidationError, schema: Mapping[str, Any]) -> str:
    value: Any = error.instance
    rule: Any = error.validator_value
    like = f", as in {example}" if (example := _example(schema)) else ""
    if value is None and ":" in str(error.path[-1] if error.path else ""):
        return "there is no value; put a space after the colon"
    if value is None:
        return f"there is no value; give one{like}, or remove the key if it is optional"
    if error.validator in _BOUNDS:
        return _BOUNDS[str(error.validator)].format(value=quoted(value), bound=rule)
    if error.validator == "enum":
        return f"{_found(value)} is not a choice; {suggestion(str(value), map(str, rule))}"
    if error.validator in ("type", "anyOf", "oneOf"):
        if isinstance(value, str) and re.fullmatch(r"[0-9]+,[0-9]+", value):
            return f"{quoted(value)} has a comma in its number; {comma_advice(value)}"
        return f"{_found(value)} cannot stand here; write {_wanted(schema)}{like}"
    return f"{_found(value)} is not valid here; {schema.get('description', error.message)}"


def _found(value: object) -> str:
    if isinstance(value, dict):
        return "a set of keys"
    return "a list" if isinstance(value, list) else quoted(value)


def _wanted(schema: Mapping[str, Any]) -> str:
    if "quantity" in schema:
        return "a number with its unit"
    if "enum" in schema:
        return f"one of {', '.join(map(str, schema['enum']))}"
    if branches := schema.get("anyOf", schema.get("oneOf")):
        return ", or ".join(_wanted(branch) for branch in branches)
    types = schema.get("type", "string")
    return " or ".join(_SHAPES[each] for each in ([types] if isinstance(types, str) else types))


def _example(schema: Mapping[str, Any]) -> str:
    if "examples" not in schema:
        return ""
    return json.dumps(schema["examples"][0], ensure_ascii=False).replace('"', "")
