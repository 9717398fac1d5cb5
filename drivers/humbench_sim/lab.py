"""The instruments around one world, and what each line that they are sent does."""

import json
import re
from collections import deque
from typing import Any

from humbench.sdk import DutOutline, PathOutline, Prompt, Simulation
from humbench_sim.clock import BenchClock
from humbench_sim.dialects import DIALECTS
from humbench_sim.faults import OF_LINKS, OF_REPLIES, Faults, spoil
from humbench_sim.instrument import Instrument
from humbench_sim.person import Person
from humbench_sim.physics.world import World
from humbench_sim.transports.wiring import wiring_of

_REMEMBERED_COMMANDS = 5000
_A_READING = re.compile("VAL|MEAS|FETC", re.IGNORECASE)


class HangUp(Exception):
    """The instrument drops this connection."""


class Lab:
    def __init__(self, simulation: Simulation) -> None:
        settings = simulation.settings
        self.clock = BenchClock(is_real=settings.get("clock") == "real")
        self.world = World(simulation, self.clock.now)
        self.faults = Faults(self.world, settings.get("faults", ()))
        self.instruments = {
            role: self._build(role, driver, settings.get("models", {}).get(role))
            for role, driver in simulation.drivers.items()
            if driver != "manual"
        }
        if settings.get("untidy"):
            for role, instrument in self.instruments.items():
                instrument.make_untidy(self.world.random(f"{role} left untidy"))
        self.wiring = {role: wiring_of(settings, role) for role in self.instruments}
        self.resources: dict[str, str] = {}
        self.heard: deque[tuple[str, str]] = deque(maxlen=_REMEMBERED_COMMANDS)
        self._person = Person(self.world, self.clock, self.faults)
        self.dead: set[str] = set()

    def pass_time(self) -> None:
        """Let all happen that needs no command."""
        self.world.watch.mark()
        self.faults.strike_the_bench(self.instruments)
        for instrument in self.instruments.values():
            instrument.protect()

    def exchange(self, role: str, line: str) -> tuple[bytes, bytes]:
        """The reply, and any part of it that is held back."""
        instrument = self.instruments[role]
        self.heard.append((role, line))
        self.faults.count(role)
        if latency_s := self.wiring[role].latency_s:
            instrument.spend(latency_s)
        self.pass_time()
        fault = self.faults.take(OF_LINKS, role)
        if fault == "dead":
            self.dead.add(role)
        if fault == "dropped" or role in self.dead:
            raise HangUp
        if fault == "lost_write":
            return b"", b""
        if fault == "reset":
            instrument.restart()
        reply = instrument.execute(line)
        if reply and role == "power_analyzer" and _A_READING.search(line):
            self.world.watch.read()
        if fault or not line.endswith("?"):
            self.world.settle()
        return spoil(self.faults.take(OF_REPLIES, role), reply) if reply else (b"", b"")

    def control(self, line: str) -> bytes:
        """A run's clock and its operator come through here, as lines of JSON."""
        self.pass_time()
        try:
            reply = {"value": self._obey(**json.loads(line))}
        except (ValueError, TypeError, KeyError) as error:
            reply = {"error": str(error)}
        return json.dumps(reply).encode() + b"\n"

    def _obey(self, call: str, argument: Any) -> Any:
        if call == "attach":
            if argument:
                paths = tuple(PathOutline(**path) for path in argument["paths"])
                self.world.fit(DutOutline(**{**argument, "paths": paths}))
            return {"resources": self.resources, "is_real": self.clock.is_real}
        if call == "sleep":
            self.clock.advance(self.clock.now() + argument)
            self.world.watch.mark(waited=True)
            self.pass_time()
            return self.clock.now()
        if call == "act":
            began_s, reading = self.clock.now(), self._person.act(Prompt(**argument))
            if "supply" in self.instruments and not self.clock.is_real:
                # The clock jumped, so nobody could have fed its watchdog meanwhile.
                self.instruments["supply"].busy_until_s += self.clock.now() - began_s
            return reading
        raise ValueError(f"there is no call {call!r}")

    def _build(self, role: str, driver: str, model: str | None) -> Instrument:
        dialects = DIALECTS.get(role, {})
        if driver not in dialects:
            raise ValueError(
                f"it has no {role} that speaks to the driver {driver!r}; use "
                f"{', '.join(dialects)} or manual, or give the instrument a `resource`"
            )
        models = dialects[driver].models
        if model not in (None, *models):
            raise ValueError(f"its {driver} is a {' or a '.join(models)}, not a {model}")
        return dialects[driver](self.world, role, model or models[0])
