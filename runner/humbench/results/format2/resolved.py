"""A plan or a bench with every default filled in, as JSON. It needs no reader to come back."""

import dataclasses
import functools
import math
import types
import typing
from collections.abc import Mapping
from datetime import date
from typing import Any, TypeVar

_Model = TypeVar("_Model")


def resolved(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name != "source"]
        return {name: resolved(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {key: resolved(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [resolved(item) for item in value]
    is_text = isinstance(value, date) or (isinstance(value, float) and math.isinf(value))
    return str(value) if is_text else value


def revived(model: type[_Model], data: Mapping[str, Any]) -> _Model:
    """A field that is newer than the data takes its default."""
    hints = _hints(model)  # type: ignore[arg-type]
    return model(**{name: _revived(hints[name], value) for name, value in data.items()})


_hints = functools.cache(typing.get_type_hints)


def _revived(hint: Any, value: Any) -> Any:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if value is None:
        return None
    if origin in (types.UnionType, typing.Union):
        return _revived(parts[0], value)
    if origin is tuple:
        return tuple(_revived(parts[0], item) for item in value)
    if origin is Mapping:
        return {key: _revived(parts[1], item) for key, item in value.items()}
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return revived(hint, value)
    if hint is date:
        return date.fromisoformat(value)
    return float(value) if hint is float else value
