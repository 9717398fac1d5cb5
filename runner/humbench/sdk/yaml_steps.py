"""What every role of a driver file shares: steps, settings and readings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from humbench.sdk.faults import InstrumentFault
from humbench.sdk.scpi import ScpiInstrument, _same_word, _Setting

PLACEHOLDER = "{value}"
_FLAGS = {"ON": 1.0, "OFF": 0.0}


@dataclass(frozen=True)
class Step:
    send: str = ""
    query: str = ""
    expect: tuple[str, ...] = ()
    tolerance: float = 0.0
    watch: bool = False
    optional: bool = False

    @classmethod
    def from_file(cls, entry: str | Mapping[str, Any]) -> "Step":
        """A command with an argument is read back by its own header, unless the file says how."""
        keys: Mapping[str, Any] = {"send": entry} if isinstance(entry, str) else entry
        header, _, argument = keys.get("send", "").partition(" ")
        expect = keys.get("expect", argument.strip() or [])
        return cls(
            keys.get("send", ""),
            keys.get("query", f"{header}?" if argument else ""),
            tuple(map(str, expect if isinstance(expect, list) else [expect])),
            keys.get("tolerance", 0.0),
            keys.get("watch", False),
            keys.get("optional", False),
        )

    def matches(self, reply: str) -> bool:
        return any(self._is_same(reply, due) for due in self.expect)

    def _is_same(self, reply: str, due: str) -> bool:
        try:
            given, wanted = (float(_FLAGS.get(text.upper(), text)) for text in (reply, due))
        except ValueError:
            return _same_word(reply, due)
        return math.isclose(given, wanted, rel_tol=1e-9, abs_tol=self.tolerance + 1e-12)


class FromFile(ScpiInstrument):
    file: ClassVar[Mapping[str, Any]]
    section: ClassVar[Mapping[str, Any]]  # the part of the file that is named after its role
    _is_set_up = False

    def connect(self) -> str:
        self._is_set_up = False
        return super().connect()

    def prepare(self) -> None:
        if not self._is_set_up:
            self._set_up()
            # A restart part of the way through would have lost the earlier steps.
            self._read_back(list(self._settings.values()))
            self._is_set_up = True

    def confirm(self) -> None:
        super().confirm()
        if "status" in self.file and self._is_working():
            status = Step.from_file(self.file["status"])
            if not status.matches(reply := self.link.query(status.query)):
                raise self.link.fault(
                    f"reports the status {reply[:80]!a}", advice="It may have tripped."
                )

    def send(self, command: str) -> None:
        if "acknowledge" not in self.file:
            super().send(command)
        elif (reply := self.link.query(command)).upper() != self.file["acknowledge"].upper():
            raise self.link.fault(f"did not take the setting: it answered {reply[:80]!a}")

    def _is_working(self) -> bool:
        return True

    def _set_up(self) -> None:
        for step in map(Step.from_file, self.file.get("setup", ())):
            if step.optional and "acknowledge" in self.file:
                self.link.query(step.send)
            elif step.optional:
                self.offer(step.send)
            elif step.send and step.query:
                self.apply(step.send, step.query, step.matches, watch=step.watch)
            elif step.send:
                self.send(step.send)
            elif not step.matches(reply := self.link.query(step.query)):
                raise self.link.fault(
                    f"answers {reply[:80]!a}, not {' or '.join(step.expect)}",
                    InstrumentFault,
                    advice="Change that on its panel.",
                )
            elif step.watch:
                self._settings[step.query] = _Setting(
                    step.query, step.query, step.matches, reply, True
                )

    def _put(self, key: str, value: float, *, watch: bool = True) -> None:
        setting, text = self.section[key], f"{round(value, 3):.12g}"
        step = Step(expect=(text,), tolerance=setting.get("tolerance", 0.0))
        command = setting["send"].replace(PLACEHOLDER, text)
        self.apply(command, self._query_of(key), step.matches, watch=watch)

    def _require_within(self, key: str, value: float, unit: str) -> None:
        setting = self.section[key]
        self.require(f"the {key.replace('_', ' ')}", value, setting["min"], setting["max"], unit)

    def _get(self, key: str) -> float:
        return self.link.query_number(self._query_of(key))

    def _query_of(self, key: str) -> str:
        return Step.from_file(self.section[key]).query

    def _measure(self, key: str) -> float:
        reading = self.section[key]
        reading = {"query": reading} if isinstance(reading, str) else reading
        reply = self.link.query(reading["query"], operation_s=reading.get("time", 0.0))
        if "field" not in reading:
            return self.link.number(reply)
        if reading["field"] > len(fields := reply.split(",")):
            raise self.link.fault(f"answered {reply[:80]!a}, which has no value {reading['field']}")
        return self.link.number(fields[reading["field"] - 1])


class OutputFromFile(FromFile):
    _live = False

    def switch_output(self, header: str, on: bool) -> None:
        output = self.section["output"]
        if on:
            is_on = Step(expect=("ON",)).matches
            self.apply(output["turn_on"], output["query"], is_on, watch=True)
            return
        self.forget(output["query"])
        if "acknowledge" in self.file:
            self.send(output["turn_off"])
        else:  # not `send`, which would ask for old errors first
            self.link.write(output["turn_off"])
        if self.output_is_on():
            raise self.link.fault("is still on", command=output["turn_off"])

    def output_is_on(self) -> bool:
        return self.link.query_flag(self.section["output"]["query"])

    def _is_working(self) -> bool:
        return self._live
