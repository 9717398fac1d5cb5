"""Commands that not every model of a family has."""

from humbench.sdk import ScpiInstrument

_MOST_STALE_ERRORS = 8


def offer(instrument: ScpiInstrument, *commands: str) -> None:
    """Send them, and let a refusal pass. They are not read back: an unknown query never returns."""
    for command in commands:
        instrument.link.write(command)
    for _ in range(len(commands) + _MOST_STALE_ERRORS):
        if instrument.next_error() is None:
            return
