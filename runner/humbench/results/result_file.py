"""result.json, with one point a line, so that a large one costs little memory."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

Result = Mapping[str, Any]  # as result.schema.json describes it

_POINTS_BEGIN = b',\n "points": ['
_POINTS_END = b"\n ]\n}\n"


class Points(Sequence[Any]):
    """A run's points. They are kept as JSON, which takes a fifth of the memory of the objects."""

    def __init__(self, encoded: Sequence[bytes] = ()) -> None:
        self.encoded = list(encoded)

    def put(self, index: int, point: Mapping[str, object]) -> None:
        """An index that is one past the end adds a point."""
        self.encoded[index : index + 1] = [json.dumps(point, allow_nan=False).encode("ascii")]

    def __len__(self) -> int:
        return len(self.encoded)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [json.loads(point) for point in self.encoded[index]]
        return json.loads(self.encoded[index])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


class Replayed(Protocol):
    """The results of a run of any format."""

    @property
    def points(self) -> Sequence[Any]: ...

    def summary(self) -> Result:
        """result.json without its points."""


def whole(results: Replayed) -> Result:
    return {**results.summary(), "points": results.points}


def encode_result(summary: Result, points: Points) -> Iterator[bytes]:
    head = json.dumps(summary, indent=1, allow_nan=False).removesuffix("\n}")
    yield head.encode("ascii") + _POINTS_BEGIN
    for index, point in enumerate(points.encoded):
        yield (b",\n  " if index else b"\n  ") + point
    yield _POINTS_END


def decode_result(data: bytes) -> Result:
    """Raises ValueError for anything but what `encode_result` writes."""
    head, begun, listed = data.partition(_POINTS_BEGIN)
    lines = listed.removesuffix(_POINTS_END).splitlines()[1:]
    if not (begun and listed.endswith(_POINTS_END) and all(it[:4] == b'  {"' for it in lines)):
        raise ValueError("it is not laid out as humbench writes it")
    points = Points([line.strip(b" ,") for line in lines])
    return {**json.loads(head + b"}"), "points": points}
