"""What every driver must do with its connection."""

import contextlib
from dataclasses import replace
from itertools import pairwise

from humbench.sdk.conformance.stranger import stranger
from humbench.sdk.conformance.subject import Subject, expect
from humbench.sdk.faults import Doubtful, InstrumentFault, WrongInstrument
from humbench.sdk.roles import ROLES

_SHORT_TIMEOUT_S = 0.05


def has_the_methods_of_its_role(subject: Subject) -> None:
    protocols = ROLES[subject.role]
    instrument = subject.driver.create(subject.connection)
    missing = [
        name for name in dir(protocols[0]) if name[0] != "_" and not hasattr(instrument, name)
    ]
    expect(isinstance(instrument, protocols), f"it lacks {', '.join(missing)}")
    expect(subject.driver.models, "its Driver lists no models")


def is_created_and_closed_without_touching_the_instrument(subject: Subject) -> None:
    subject.driver.create(subject.connection).close()
    expect(not subject.traffic, "it used the link before connect()")


def gives_the_same_identity_on_every_connection(subject: Subject) -> None:
    instrument = subject.connected()
    first = instrument.connect()
    expect(isinstance(first, str) and first.strip(), "connect() must return the identity")
    instrument.prepare()
    instrument.close()
    instrument.close()
    expect(instrument.connect() == first, "the identity changed, so a run could not reconnect")


def only_asks_while_connecting(subject: Subject) -> None:
    subject.need_link()
    subject.connected()
    exchanges = [entry for entry in subject.traffic if entry[0] != "note"]
    for (kind, command), (then, _) in pairwise([*exchanges, ("end", "")]):
        expect(kind != "write" or then == "read", f"connect() sent the setting {command!a}")


def refuses_another_instrument(subject: Subject) -> None:
    _expect_failed_connection(
        subject, b"NOBODY,NOTHING,0,0\r\n", subject.connection.timeout_s, WrongInstrument
    )


def doubts_an_instrument_that_does_not_answer(subject: Subject) -> None:
    _expect_failed_connection(subject, b"", _SHORT_TIMEOUT_S, Doubtful)


def _expect_failed_connection(
    subject: Subject, reply: bytes, timeout_s: float, kind: type[InstrumentFault]
) -> None:
    subject.need_link()
    with stranger(reply) as address:
        connection = replace(
            subject.connection, resource=address, timeout_s=timeout_s, visa_library="@py"
        )
        with contextlib.closing(subject.driver.create(connection)) as instrument:
            try:
                instrument.connect()
            except kind as fault:
                expect(address in str(fault), "the fault does not name the address")
            else:
                raise AssertionError(f"connect() must raise {kind.__name__}")


CHECKS = [
    has_the_methods_of_its_role,
    is_created_and_closed_without_touching_the_instrument,
    gives_the_same_identity_on_every_connection,
    only_asks_while_connecting,
    refuses_another_instrument,
    doubts_an_instrument_that_does_not_answer,
]
