"""Replies that mean the same on many models."""

from humbench.sdk import Link

_ERROR_BITS = 0x3C  # of the event status register


def is_on(link: Link, reply: str) -> bool:
    if reply.upper() not in ("0", "1", "+0", "+1", "ON", "OFF"):
        raise link.fault(f"answered {reply[:80]!a} where on or off was due")
    return reply.upper() in ("1", "+1", "ON")


def shows_an_error(link: Link, event_status: str) -> bool:
    return bool(round(link.number(event_status)) & _ERROR_BITS)
