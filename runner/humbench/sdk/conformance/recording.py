"""What `humbench check --save` writes: each call on a driver, its exchanges, and its result."""

import base64
import dataclasses
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from humbench.sdk.faults import InstrumentFault

Value = TypeVar("Value")

_MARK, _VERSION = "humbench_check", 1


@dataclass
class Exchange:
    sent: str
    reply: str | bytes | None = None  # bytes are the data of a block


@dataclass
class Call:
    name: str
    arguments: list[Any]  # as JSON has them
    exchanges: list[Exchange] = field(default_factory=list)
    result: Any = None
    fault: str | None = None


@dataclass
class Recording:
    """One instrument's. If it has a `fault`, the check did not pass."""

    role: str
    driver: str
    link: str  # its kind, such as serial
    options: Mapping[str, Any]
    calls: list[Call] = field(default_factory=list)
    fault: str | None = None


class CallRecorder:
    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.has_heard_a_reply = False
        self._call: Call | None = None

    def run(self, name: str, method: Callable[..., Value], *arguments: object) -> Value:
        call = self._call = Call(name, [summary(each) for each in arguments])
        self.calls.append(call)
        try:
            result = method(*arguments)
        except Exception as error:
            call.fault = cause_of(error)
            raise
        finally:
            self._call = None
        call.result = summary(result)
        return result

    def log(self, kind: str, content: str | bytes) -> None:
        self.has_heard_a_reply |= kind == "read"
        if self._call is None:
            return
        exchanges = self._call.exchanges
        if kind == "note" and str(content).startswith("open "):
            exchanges.clear()  # `driver: auto` has moved on to the next driver
        elif kind == "write":
            exchanges.append(Exchange(str(content)))
        elif kind == "read" and exchanges:
            reply = content if isinstance(content, bytes) else content.strip(" \t\r\n\0")
            exchanges[-1].reply = reply or exchanges[-1].reply


def cause_of(error: Exception) -> str:
    """Without the address."""
    if not isinstance(error, InstrumentFault):
        return repr(error)
    return error.problem + (f" (command: {error.command})" if error.command else "")


def summary(value: Any) -> Any:
    """An argument or a result as JSON. An array is given by its size and its extremes."""
    if dataclasses.is_dataclass(value):
        return {each.name: summary(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, tuple | list):
        return [summary(each) for each in value]
    if getattr(value, "ndim", 0):
        reals = abs(value) if value.dtype.kind == "c" else value
        ends = {"least": float(reals.min()), "most": float(reals.max())} if value.size else {}
        return {"size": value.size, **ends}
    return value.item() if hasattr(value, "item") else value


def to_json(recordings: list[Recording], *, simulated: bool) -> str:
    instruments = [dataclasses.asdict(each) for each in recordings]
    document = {_MARK: _VERSION, "simulated": simulated, "instruments": instruments}
    return json.dumps(document, indent=1, default=_encode) + "\n"


def read_recordings(path: Path) -> list[Recording]:
    """Raises ValueError, naming the file and the cause."""
    try:
        document = json.loads(path.read_bytes())
        if str(document[_MARK]) != str(_VERSION):
            raise ValueError(f"it is of version {document[_MARK]}; a newer humbench wrote it")
        recordings = [_recording(**each) for each in document["instruments"]]
        if not recordings:
            raise ValueError("it holds no instrument")
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} cannot be replayed: {error}") from None
    except (KeyError, TypeError):
        raise ValueError(f"{path} is not as `humbench check --save` writes it") from None
    return recordings


def _encode(value: object) -> object:
    if isinstance(value, bytes):
        return {"base64": base64.b64encode(value).decode()}
    return dict(value) if isinstance(value, Mapping) else str(value)


def _recording(calls: list[dict[str, Any]], **fields: Any) -> Recording:
    recording = Recording(calls=[_call(**each) for each in calls], **fields)
    return dataclasses.replace(
        recording, driver=str(recording.driver), options={**recording.options}
    )


def _call(name: str, arguments: list[Any], exchanges: list[dict[str, Any]], **fields: Any) -> Call:
    return Call(str(name), [*arguments], [_exchange(**each) for each in exchanges], **fields)


def _exchange(sent: str, reply: str | dict[str, str] | None) -> Exchange:
    if reply is None or isinstance(reply, str):
        return Exchange(str(sent), reply)
    return Exchange(str(sent), base64.b64decode(reply["base64"], validate=True))
