"""A virtual instrument: it parses commands, keeps settings and errors, and takes its time."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np

from humbench.sdk import SIMULATED_MARK
from humbench_sim.physics.world import World
from humbench_sim.settings import Number, Refusal, Setting, State, short_form, undefined

Handler = TypeVar("Handler", bound=Callable[..., str | bytes | None])

_COMMAND_S = 0.0005
_BYTES_PER_S = 5e6
_MOST_ERRORS = 20
_UNTIDY_SHARE = 0.75
_PART = re.compile(r'(?:[^;"]|"[^"]*"?)+')
_COMPLETE, _EXECUTION_ERROR, _COMMAND_ERROR = 1, 16, 32


def command(*headers: str) -> Callable[[Handler], Handler]:
    """The method gets the argument's text, and then the header's number if it has a `#`."""

    def mark(method: Handler) -> Handler:
        method.headers = headers  # type: ignore[attr-defined]
        return method

    return mark


def block(data: bytes, digits: int = 0) -> bytes:
    length = f"{len(data):0{digits}d}"
    return f"#{len(length)}{length}".encode() + data


class Instrument:
    """Headers are written as in a manual: `[:SOURce]:FREQuency`, with `#` for a number."""

    identity: ClassVar[str]  # with {model} and {serial}
    models: ClassVar[tuple[str, ...]]
    settings: ClassVar[Mapping[str, Setting]] = {}  # by header
    error_header: ClassVar[str | None] = ":SYSTem:ERRor[:NEXT]?"
    no_error: ClassVar[str] = '+0,"No error"'
    reset_s: ClassVar[float] = 0.3
    numbers: ClassVar[range] = range(1, 2)  # what `#` may be
    greeting: ClassVar[bytes] = b""
    ending: ClassVar[bytes] = b"\n"
    lacks: ClassVar[Mapping[str, str]] = {}  # by model, a pattern of the headers that it refuses
    # An untidy start spares outputs, and what belongs to the installation.
    never_untidy: ClassVar[tuple[str, ...]] = ("on",)
    most_hasty: ClassVar[int] = 0  # messages in a row that it can take before its pause is over

    def __init__(self, world: World, role: str, model: str) -> None:
        self.world, self.role, self.model = world, role, model
        self.random = world.random(role)
        self.state: State = {}
        self.errors: list[Refusal] = []
        self.event_status = 0
        self.busy_until_s = 0.0
        self._rested_s = 0.0
        self._hasty = 0
        self._branch = ":"
        self.restart()

    def restart(self) -> None:
        """Go back to the power-on settings."""
        self.state.clear()
        for header, setting in self.settings.items():
            for number in self.numbers if "#" in header else [""]:
                self.state[f"{setting.name}{number}"] = setting.default
        self.drive()

    def make_untidy(self, random: np.random.Generator) -> None:
        """Be as the last user might have left it: any settings at all, and errors unread."""
        for header, setting in self.settings.items():
            if setting.name in self.never_untidy or self._lacks(short_form(header)):
                continue
            for number in self.numbers if "#" in header else [""]:
                if random.random() < _UNTIDY_SHARE:
                    self.state[f"{setting.name}{number}"] = setting.any_value(random)
        for _ in range(random.integers(4)):
            self._report(undefined())
        self.drive()

    def pause_after_s(self, line: str) -> float:
        """How long it needs before the next message."""
        return 0.0

    def drive(self) -> None:
        """Make the world follow the settings."""

    def protect(self) -> None:
        """Trip, if the world or the time calls for it."""

    def hang_up(self) -> None:
        """A client has gone."""

    def check(self, name: str, value: Any) -> None:
        """Raise a Refusal if this value does not go with the other settings."""

    def spend(self, seconds: float) -> None:
        self.busy_until_s = max(self.busy_until_s, self.world.now()) + seconds

    def execute(self, line: str) -> bytes | None:
        """One message, which may hold several commands."""
        if self._is_deaf(line):
            return None
        replies: list[bytes] = []
        self._branch = ":"
        for part in filter(None, map(str.strip, _PART.findall(line))):
            self.spend(_COMMAND_S)
            try:
                reply = self.obey(part)
            except Refusal as refusal:
                self._report(refusal)
                if refusal.is_of_syntax:  # the parser has lost its place
                    break
                continue
            if "?" not in part:
                self.world.settle()
            if reply is not None:
                replies.append(reply.encode() if isinstance(reply, str) else reply)
                self.spend(len(reply) / _BYTES_PER_S)
        return b";".join(replies) + self.ending if replies else None

    def obey(self, part: str) -> str | bytes | None:
        """One command. A language other than SCPI overrides this."""
        header, _, argument = part.partition(" ")
        if not header.startswith((":", "*")):
            header = self._branch + header
        if not header.startswith("*"):
            self._branch = header[: header.rindex(":") + 1]
        return self._dispatch(header.upper(), argument.strip())

    def show(self, header: str, setting: Setting, value: Any) -> str:
        return setting.show(value)

    def next_error(self, _: str) -> str:
        if not self.errors:
            return self.no_error
        error = self.errors.pop(0)
        return f'{error.code},"{error.text}"'

    @command("*IDN?")
    def identify(self, _: str) -> str:
        return self.identity.format(model=self.model, serial=SIMULATED_MARK)

    @command("*RST")
    def reset(self, _: str) -> None:
        self.restart()
        self.spend(self.reset_s)

    @command("*CLS")
    def clear_status(self, _: str) -> None:
        self.errors, self.event_status = [], 0

    @command("*ESR?")
    def read_event_status(self, _: str) -> str:
        status, self.event_status = self.event_status, 0
        return str(status)

    @command("*OPC")
    def flag_completion(self, _: str) -> None:
        self.event_status |= _COMPLETE

    @command("*OPC?")
    def await_completion(self, _: str) -> str:
        return "1"

    @command("*WAI")
    def wait(self, _: str) -> None:
        self.await_completion("")

    def _is_deaf(self, line: str) -> bool:
        now_s = self.world.now()
        self._hasty = self._hasty + 1 if now_s < self._rested_s else 0
        if self._hasty > self.most_hasty:
            return True
        self._rested_s = now_s + self.pause_after_s(line)
        return False

    def _lacks(self, header: str) -> bool:
        pattern = self.lacks.get(self.model)
        return pattern is not None and re.search(pattern, header) is not None

    def _report(self, refusal: Refusal) -> None:
        self.errors = [*self.errors, refusal][-_MOST_ERRORS:]
        self.event_status |= _COMMAND_ERROR if refusal.is_of_syntax else _EXECUTION_ERROR

    def _dispatch(self, header: str, argument: str) -> str | bytes | None:
        target, numbers = _resolve(type(self), header)  # type: ignore[arg-type]
        known = all(number in self.numbers for number in numbers) and not self._lacks(header)
        if target is None or not known:
            raise undefined()
        if isinstance(target, str):
            reply: str | bytes | None = getattr(self, target)(argument, *numbers)
            return reply
        name = target.name + "".join(map(str, numbers))
        if header.endswith("?"):
            limit = argument and isinstance(target, Number)
            return self.show(header, target, target.parse(argument) if limit else self.state[name])
        if not argument:
            raise Refusal(-109, "Missing parameter")
        value = target.parse(argument)
        self.check(name, value)
        self.state[name] = value
        self.drive()
        return None


@functools.lru_cache(maxsize=4096)
def _resolve(kind: type[Instrument], header: str) -> tuple[str | Setting | None, list[int]]:
    for pattern, target in _vocabulary(kind):  # type: ignore[arg-type]
        if match := pattern.fullmatch(header):
            return target, [int(digits or 1) for digits in match.groups()]
    return None, []


@functools.cache
def _vocabulary(kind: type[Instrument]) -> list[tuple[re.Pattern[str], str | Setting]]:
    entries: list[tuple[str, str | Setting]] = [
        (header, name)
        for base in kind.__mro__
        for name, method in vars(base).items()
        for header in getattr(method, "headers", ())
    ]
    if kind.error_header:
        entries.append((kind.error_header, "next_error"))
    entries += [(f"{header}[?]", setting) for header, setting in kind.settings.items()]
    return [(re.compile(_pattern(header)), target) for header, target in entries]


def _pattern(header: str) -> str:
    marks = {"[": "(?:", "]": ")?", "#": r"(\d{0,2})"}

    def translate(token: re.Match[str]) -> str:
        if token[0].isalpha():
            return f"(?:{token[0].upper()}|{short_form(token[0])})"
        return marks.get(token[0], re.escape(token[0]))

    return re.sub(r"[A-Za-z]+|.", translate, header)
