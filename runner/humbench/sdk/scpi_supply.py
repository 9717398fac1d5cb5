"""A base for programmable AC sources."""

from typing import ClassVar

from humbench.sdk.driver import Connection
from humbench.sdk.faults import InstrumentFault
from humbench.sdk.scpi import ScpiInstrument, _Setting


class ScpiSupply(ScpiInstrument):
    """Is set up only while off, and keeps watching its settings across a reconnection."""

    output_header: ClassVar[str] = "OUTP"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._configured: tuple[float, float, float] | None = None
        self._live = False
        self._held: dict[str, _Setting] = {}

    def program(self, volts: float, hz: float, current_limit_a: float) -> None:
        """Override this to send every setting. The output is off."""
        raise NotImplementedError

    @property
    def in_use(self) -> bool:
        """Whether it is configured or on, so that a protection flag is not an old one."""
        return self._live or self._configured is not None

    def connect(self) -> str:
        # A live supply is not configured again, so `confirm` must remember what it was given.
        self._held = {**self._held, **self._settings} if self._live else {}
        self._configured = None
        return super().connect()

    def configure(self, volts: float, hz: float, current_limit_a: float) -> None:
        if self._configured == (volts, hz, current_limit_a):
            return
        if self.output_is_on():
            raise self.link.fault(
                "is on, so it cannot be set up", advice="Check who else is controlling it."
            )
        self._configured = None
        self._held.clear()
        self._settings.clear()
        self.program(volts, hz, current_limit_a)
        # A restart part of the way through would have lost the earlier settings.
        self._read_back(list(self._settings.values()))
        self._configured = volts, hz, current_limit_a

    def _watched_settings(self) -> list[_Setting]:
        return [each for each in {**self._held, **self._settings}.values() if each.watched]

    def set_output(self, on: bool) -> None:
        if on and self._configured is None:
            if self._live and self.output_is_on():
                return
            raise self.link.fault(
                "has not been given its voltage, so it stays off", InstrumentFault, command=""
            )
        self._live = on
        if not on:
            self._held.clear()
        self.switch_output(self.output_header, on)

    def output_is_on(self) -> bool:
        return self.link.query_flag(f"{self.output_header}?")
