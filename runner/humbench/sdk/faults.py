"""What can go wrong with an instrument, sorted by what the runner may do about it."""


class BenchFault(Exception):
    """The bench cannot give a good reading. The run stops, with exit code 3."""


class InstrumentFault(BenchFault):
    """One instrument is the cause. Build one with `Link.fault`, which fills in the context."""

    advice = "Check the instrument's display and its entry in the bench file."

    def __init__(
        self, problem: str, *, role: str, address: str = "", command: str = "", advice: str = ""
    ) -> None:
        self.problem = problem
        self.role = role
        self.address = address
        self.command = command
        self.advice = advice or self.advice
        where = f"{role} at {address}" if address else role
        during = f" (command: {command})" if command else ""
        super().__init__(f"{where}: {problem}{during}. {self.advice}")


class WrongInstrument(InstrumentFault):
    """The identity is not one that this driver is for."""

    advice = "Check the address and the driver's name; `humbench drivers` lists the models."


class OutOfRange(InstrumentFault):
    """The instrument cannot do what was asked. Nothing was clamped."""

    advice = "Change the plan, or use an instrument that covers it."


class Doubtful(InstrumentFault):
    """An exchange cannot be trusted. The runner reconnects and measures again."""

    advice = (
        "Check its power, its cable and its address, that the driver suits it, and that no other "
        "client is connected."
    )


class Unreachable(Doubtful):
    """No link to the instrument can be opened, whichever driver asks."""


class Overload(Doubtful):
    """The instrument marked its reading as over range or missing."""

    advice = "Check the signal at its input, and its range."


class NoTrigger(Doubtful):
    """The oscilloscope did not finish a sweep in time."""

    advice = "Check the trigger source, its level and its lead."
