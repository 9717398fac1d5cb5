"""YAML as a bounded tree of text with positions. The schema decides what each scalar means."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import yaml

from humbench.parsing.problems import MOST_PROBLEMS, Place, Problems, quoted, suggestion
from humbench.parsing.text import decode, is_unicode

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 20_000  # keys and values, with every alias written out

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_TYPESET_BULLET = re.compile(r"^( *)[−–—](?= )", re.MULTILINE)
_CODE_FENCE = re.compile(r"\s*(```)")
_TAB_INDENT = re.compile(r"^( *)\t[ \t]*(?=[^\s#])", re.MULTILINE)
# How another code page, or UTF-8 with many stray bytes, looks when read as Windows-1252.
_NOT_WESTERN = r"(?m)^[^#\n]*?([^\x00-\x7f\xa0]{4}|[ÂÃ][\xa1-\xbf])"
_SYNTAX_FIXES = {
    "nesting depth": f"check the brackets, since nesting has a limit of {MOST_DEPTH} levels",
    "mapping values": "check the indentation, and put text that holds a colon in quotes",
    "']'": "separate items with commas, and close the list with ]",
    "'}'": "separate items with commas, and close them with }",
    "quoted scalar": "close the quotes, and use single quotes around text that holds a backslash",
    "':'": "write `key: value`, with a space after the colon",
    "cannot start any token": "remove the character, or put the value in quotes",
    "scanning an alias": "put text that starts with * in quotes",
}


@dataclass
class Node:
    place: Place
    content: "str | list[Node] | dict[str, Node]"
    is_plain: bool = True  # not in quotes
    end: Place | None = None  # of a plain scalar
    key_places: dict[str, Place] = field(default_factory=dict)
    size: int = 1
    depth: int = 0


class _Refused(Exception):
    """Reading cannot go on. The arguments are the place and the message."""


def read_tree(data: bytes, problems: Problems) -> Node | None:
    """The file's one document, or None once `problems` says why not."""
    widened: dict[int, int] = {}
    try:
        text, widened = _without_tabs(_checked_text(data), problems)
        return _Composer(text, widened, problems).document()
    except _Refused as refusal:
        problems.add(*refusal.args)
    except yaml.MarkedYAMLError as error:
        if not widened:  # or else the guess at the tabs' width is the likely cause
            problems.add(*_syntax_problem(error))
    except (yaml.YAMLError, ValueError, OverflowError) as error:  # such as an escape past Unicode
        problems.add(Place(), f"this is not valid YAML ({quoted(error)}); check its quoted text")
    return None


def _checked_text(data: bytes) -> str:
    if len(data) > MOST_BYTES:
        raise _Refused(
            Place(),
            f"the file is larger than the limit of {MOST_BYTES:,} bytes; "
            "check that it is the right file, and write long lists of frequencies as ranges",
        )
    text = decode(data).rstrip("\x1a\x00").replace("\r\n", "\n").replace("\r", "\n")
    text = _INVISIBLE.sub("", text)
    if not is_unicode(data) and (garbled := re.search(_NOT_WESTERN, text)):
        raise _Refused(
            _place_at(text, garbled.start(1)),
            "this text is neither Unicode nor Windows-1252; save the file as UTF-8",
        )
    if fence := _CODE_FENCE.match(text):
        raise _Refused(
            _place_at(text, fence.start(1)),
            "this line was copied from a page of text; remove it and the closing ``` line",
        )
    if control := _CONTROL.search(text):
        raise _Refused(
            _place_at(text, control.start()),
            f"the control character {control[0]!a} cannot be in a YAML file; "
            "remove it, or save the file as plain text",
        )
    return _TYPESET_BULLET.sub(r"\1-", _ODD_SPACE.sub(" ", text))


def _without_tabs(text: str, problems: Problems) -> tuple[str, dict[int, int]]:
    """Report tabs that indent, and read each as two spaces so that the rest can be checked.

    Also returns the columns that this adds, by line.
    """
    widened = {}
    for indent in islice(_TAB_INDENT.finditer(text), MOST_PROBLEMS):
        place = _place_at(text, indent.end(1))
        problems.add(place, "a tab indents this line; indent with spaces")
        widened[place.line] = indent[0].count("\t")
    text = _TAB_INDENT.sub(lambda indent: indent[0].replace("\t", "  "), text)
    return text.replace("\t", " "), widened


def _place_at(text: str, index: int) -> Place:
    return Place(text.count("\n", 0, index) + 1, index - text.rfind("\n", 0, index))


def _place(mark: Any) -> Place:
    return Place(mark.line + 1, mark.column + 1) if mark else Place()


def _syntax_problem(error: yaml.MarkedYAMLError) -> tuple[Place, str]:
    said = f"{error.problem} {error.context or ''}".strip()
    fix = next(
        (fix for sign, fix in _SYNTAX_FIXES.items() if sign in said),
        "check the indentation and the punctuation here and on the line above",
    )
    mark = error.problem_mark
    if error.context_mark and "simple key" in said:
        mark = error.context_mark
    elif error.context_mark:
        said += f" that starts on line {error.context_mark.line + 1}"
    return _place(mark), f"this is not valid YAML ({said}); {fix}"


class _Composer:
    def __init__(self, text: str, widened: dict[int, int], problems: Problems) -> None:
        self._widened = widened
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._problems = problems
        self._anchors: dict[str, Node] = {}
        self._values = 0

    def document(self) -> Node:
        documents = self._documents()
        root = next(documents, None)
        if root is None:
            raise _Refused(Place(), "the file is empty; fill it in")
        if second := next(documents, None):
            self._problems.add(second.place, "a second document starts here; give it its own file")
        return root

    def _documents(self) -> Iterator[Node]:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (node := self._node(event, 0)).content != "":
                yield node

    def _node(self, event: Any, depth: int) -> Node:
        place = self._place(event.start_mark)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), place, depth)
        self._count(place, 1, depth)
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            self._problems.add(
                place, f"the tag {quoted(event.tag)} is not allowed; remove it, or use quotes"
            )
        if isinstance(event, yaml.ScalarEvent):
            is_plain = not (event.style or event.tag)
            node = Node(place, event.value, is_plain, self._place(event.end_mark))
        else:
            node = self._collection(event, place, depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _place(self, mark: Any) -> Place:
        line, column = _place(mark)
        return Place(line, max(column - self._widened.get(line, 0), 1))

    def _alias(self, name: str, place: Place, depth: int) -> Node:
        if name not in self._anchors:
            fix = suggestion(name, self._anchors) if self._anchors else "put text with * in quotes"
            raise _Refused(place, f"no anchor {quoted('&' + name)} is complete above here; {fix}")
        node = self._anchors[name]
        self._count(place, node.size, depth + node.depth)
        return node

    def _count(self, place: Place, values: int, depth: int) -> None:
        self._values += values
        if depth > MOST_DEPTH:
            raise _Refused(
                place, f"nesting is deeper than the limit of {MOST_DEPTH}; check the brackets"
            )
        if self._values > MOST_VALUES:
            raise _Refused(
                place,
                f"with its aliases written out, the file is past the limit of {MOST_VALUES:,} "
                "values; use fewer aliases, and write long lists of frequencies as ranges",
            )

    def _collection(self, start: Any, place: Place, depth: int) -> Node:
        items = []
        for event in self._events:
            if isinstance(event, yaml.CollectionEndEvent):
                break
            items.append(self._node(event, depth + 1))
        node = Node(place, [], size=1 + sum(item.size for item in items))
        node.depth = 1 + max((item.depth for item in items), default=0)
        if isinstance(start, yaml.SequenceStartEvent):
            node.content = _rejoined_items(items)
        else:
            node.content = self._mapping(_rejoined_pairs(items), node.key_places)
        return node

    def _mapping(self, pairs: list[tuple[Node, Node]], places: dict[str, Place]) -> dict[str, Node]:
        content: dict[str, Node] = {}
        merged: list[Node] = []
        for key, value in pairs:
            if not isinstance(key.content, str):
                self._problems.add(key.place, "a key must be a word; check the brackets")
            elif key.content == "<<" and key.is_plain:
                merged += value.content if isinstance(value.content, list) else [value]
            elif key.content in content:
                self._problems.add(
                    key.place,
                    f"duplicate key {quoted(key.content)}, first given on line "
                    f"{places[key.content].line}; keep one of the two",
                )
            else:
                content[key.content], places[key.content] = value, key.place
        for source in merged:
            if not isinstance(source.content, dict):
                self._problems.add(source.place, "<< merges only keys; give it an alias of keys")
                continue
            for name, value in source.content.items():
                content.setdefault(name, value)
                places.setdefault(name, source.key_places[name])
        return content


def _rejoined(left: Node, right: Node) -> Node | None:
    """Inside brackets YAML cuts `7,5 A` at the comma. Whole again, it gets the right message."""
    if (
        isinstance(left.content, str)
        and isinstance(right.content, str)
        and left.is_plain
        and right.is_plain
        and left.end == (right.place.line, right.place.column - 1)
        and left.content[-1:].isdigit()
        and right.content[:1].isdigit()
    ):
        return Node(left.place, f"{left.content},{right.content}", end=right.end)
    return None


def _rejoined_items(items: list[Node]) -> list[Node]:
    whole: list[Node] = []
    for item in items:
        # Two bare numbers are a plain list, such as [1,2].
        has_unit = isinstance(item.content, str) and not item.content[-1:].isdigit()
        if whole and has_unit and (joined := _rejoined(whole[-1], item)):
            whole[-1] = joined
        else:
            whole.append(item)
    return whole


def _rejoined_pairs(items: list[Node]) -> list[tuple[Node, Node]]:
    whole: list[tuple[Node, Node]] = []
    for key, value in zip(items[0::2], items[1::2], strict=True):
        if whole and value.content == "" and (joined := _rejoined(whole[-1][1], key)):
            whole[-1] = whole[-1][0], joined
        else:
            whole.append((key, value))
    return whole
