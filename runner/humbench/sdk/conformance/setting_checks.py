"""How settings are sent, watched and switched, whatever they are."""

from typing import Any

from humbench.sdk.conformance.subject import AMBIENT_C, Subject, expect

SUPPLY_V, LINE_HZ, LIMIT_A, LOAD_A = 60.0, 60.0, 2.0, 1.0
CARRIER_HZ, LEVEL_DBM = 100e6, -40.0
_MOST_CONFIRMING_QUERIES = 3
_GETTERS = {
    "generator": ["output_is_on"],
    "supply": ["output_is_on"],
    "load": ["output_is_on"],
    "voltmeter": ["read"],
    "power_analyzer": ["read"],
    "attenuator": ["attenuation"],
    "chamber": ["set_point", "temperature"],
    "switch": ["position"],
}


def apply_mild_settings(subject: Subject, instrument: Any) -> None:
    match subject.role:
        case "generator":
            instrument.set_frequency(CARRIER_HZ)
            instrument.set_level(max(LEVEL_DBM, instrument.level_range()[0]))
        case "supply":
            instrument.configure(SUPPLY_V, LINE_HZ, LIMIT_A)
        case "load":
            instrument.set_current(LOAD_A, SUPPLY_V)
        case "attenuator":
            instrument.set_attenuation(top_step_db(instrument))
        case "chamber":
            subject.need_permission()
            instrument.set_temperature(AMBIENT_C + 1)
        case "switch":
            instrument.select(2)


def top_step_db(attenuator: Any) -> float:
    step_db, most_db = attenuator.steps()
    return float(round(int(most_db / step_db + 1e-9) * step_db, 6))


def confirms_with_a_few_queries(subject: Subject) -> None:
    instrument = subject.prepared()
    instrument.prepare()
    apply_mild_settings(subject, instrument)
    with subject.watching() as commands:
        instrument.confirm()
    # These two are set up anew for each sweep, so there may be nothing to watch yet.
    least = 0 if subject.role in ("oscilloscope", "spectrum_analyzer") else 1
    expect(
        least <= len(commands) <= _MOST_CONFIRMING_QUERIES,
        f"confirm() must make one to three queries, but sent {commands}",
    )


def getters_ask_the_instrument_every_time(subject: Subject) -> None:
    instrument = subject.prepared()
    if subject.role != "chamber":
        apply_mild_settings(subject, instrument)
    for getter in _GETTERS[subject.role] * 2:
        with subject.watching() as commands:
            getattr(instrument, getter)()
        expect(commands, f"{getter}() answered from memory")


def checks_a_setting_and_sends_it_once(subject: Subject) -> None:
    instrument = subject.prepared()
    with subject.watching() as commands:
        apply_mild_settings(subject, instrument)
    expect(commands, "the setting was not sent")
    expect(subject.traffic[-1][0] != "write", f"nothing checked {commands[-1]!a}")
    with subject.watching() as commands:
        apply_mild_settings(subject, instrument)
    expect(not commands, f"an unchanged setting cost {commands}")


def forgets_its_settings_on_reconnecting(subject: Subject) -> None:
    instrument = subject.prepared()
    apply_mild_settings(subject, instrument)
    instrument.connect()
    instrument.prepare()
    with subject.watching() as commands:
        apply_mild_settings(subject, instrument)
    expect(commands, "after connect() a setting must be sent again: the instrument may have reset")


def switches_off_straight_after_connecting(subject: Subject) -> None:
    instrument = subject.connected()
    instrument.set_output(False)
    expect(instrument.output_is_on() is False, "output_is_on() must return False")


def sends_off_first_and_every_time(subject: Subject) -> None:
    instrument = subject.connected()
    for _ in range(2):
        with subject.watching() as commands:
            instrument.set_output(False)
        expect(commands, "set_output(False) sent nothing")
        expect(not commands[0].endswith("?"), f"{commands[0]!a} could fail before off is sent")
        expect(subject.traffic[-1][0] != "write", "off was not read back")


def stays_off_while_it_is_set_up(subject: Subject) -> None:
    instrument = subject.prepared()
    expect(not instrument.output_is_on(), "prepare() switched the output on")
    apply_mild_settings(subject, instrument)
    expect(not instrument.output_is_on(), "a setting switched the output on")


def stays_on_through_a_reconnection_and_then_switches_off(subject: Subject) -> None:
    subject.need_permission()
    instrument = subject.prepared()
    apply_mild_settings(subject, instrument)
    instrument.set_output(True)
    expect(instrument.output_is_on() is True, "set_output(True) left it off")
    instrument.confirm()
    instrument.connect()
    expect(instrument.output_is_on(), "connect() switched the output off")
    instrument.prepare()
    expect(instrument.output_is_on(), "prepare() switched the output off")
    if subject.role != "supply":
        apply_mild_settings(subject, instrument)
    instrument.confirm()
    instrument.connect()
    instrument.set_output(False)
    expect(not instrument.output_is_on(), "set_output(False) left it on")


SETTER_CHECKS = [checks_a_setting_and_sends_it_once, forgets_its_settings_on_reconnecting]
OUTPUT_CHECKS = [
    switches_off_straight_after_connecting,
    sends_off_first_and_every_time,
    stays_off_while_it_is_set_up,
    stays_on_through_a_reconnection_and_then_switches_off,
]
