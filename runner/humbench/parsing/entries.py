"""A file's values, each knowing where it was written and whether it can be relied on."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from humbench.parsing.problems import Place, Problems


@dataclass
class Entry:
    """Checks of meaning read entries, so that they run on whatever part of a file is good."""

    problems: Problems
    label: str = ""  # such as dut.max_current
    place: Place = field(default_factory=Place)
    key_place: Place = field(default_factory=Place)
    value: Any = None  # a scalar in SI units, or `dict` or `list` to say what `children` are
    children: dict[str | int, "Entry"] = field(default_factory=dict)
    is_given: bool = True
    is_broken: bool = False  # and already reported

    def __getitem__(self, key: str | int) -> "Entry":
        return self.children.get(key) or Entry(
            self.problems,
            self.label_of(key),
            self.key_place,
            self.key_place,
            is_given=False,
            is_broken=self.is_broken,
        )

    def __iter__(self) -> Iterator["Entry"]:
        return iter(self.children.values())

    def items(self) -> list[tuple[str, "Entry"]]:
        return [(str(key), child) for key, child in self.children.items() if child.is_given]

    def each(self) -> list["Entry"]:
        """The values of a key that takes either one or a list."""
        if self.value is list:
            return list(self)
        return [self] if self.is_given else []

    def label_of(self, key: str | int) -> str:
        return self.label if isinstance(key, int) else f"{self.label}.{key[:40]}".lstrip(".")

    @property
    def is_sound(self) -> bool:
        return not self.is_broken and all(child.is_sound for child in self)

    @property
    def is_omitted(self) -> bool:
        """Left out for certain, rather than misspelt or lost in another error."""
        return not (self.is_given or self.is_broken)

    def get(self, default: Any = None) -> Any:
        """Plain data, or `default` if it is missing or any part of it is wrong."""
        if not (self.is_given and self.is_sound):
            return default
        if self.value is dict:
            return {key: child.get() for key, child in self.items()}
        return [child.get() for child in self] if self.value is list else self.value

    def sound_items(self) -> list[Any]:
        return [child.get() for child in self if child.is_sound]

    def report(self, message: str, *, at_key: bool = False) -> None:
        prefix = f"{self.label}: " if self.label else ""
        self.problems.add(self.key_place if at_key else self.place, prefix + message)

    def reject(self, message: str, *, at_key: bool = False) -> None:
        """Report it, and keep later checks from building on it."""
        self.report(message, at_key=at_key)
        self.is_broken = True
