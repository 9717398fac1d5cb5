"""Errors that end a command, and the exit codes that scripts rely on."""

from enum import IntEnum


class Exit(IntEnum):
    OK = 0
    FAIL = 1
    BAD_INPUT = 2
    BENCH_FAULT = 3
    INCONCLUSIVE = 4


VERDICT_EXITS = {
    "pass": Exit.OK,
    "none": Exit.OK,
    "fail": Exit.FAIL,
    "inconclusive": Exit.INCONCLUSIVE,
}


class BadInput(Exception):
    """A file or an argument cannot be used. The message gives every cause and its fix."""
