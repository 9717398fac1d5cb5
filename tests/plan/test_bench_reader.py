from datetime import date

import pytest

from humbench.plan.files import read_bench, read_both
from humbench.plan.model import Filter, InstrumentEntry, Tolerances
from support.plan_files import BENCH, PLAN, bench_with, edited, errors_of, small_catalog

GPIB = '"GPIB0::22::INSTR"'
LOAD = "  load: {driver: manual}\n"


@pytest.fixture
def both(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(plan=(), bench=()):
        (tmp_path / "p").write_text(edited(PLAN, *plan), encoding="utf-8")
        (tmp_path / "b").write_text(edited(BENCH, *bench), encoding="utf-8")
        return read_both("p", "b", small_catalog())

    return read


def test_the_example_bench(both):
    _, bench = both()
    assert (bench.input_loss_db, bench.preamp_gain, bench.filter) == (5.7, 100, Filter(1000))
    assert bench.instruments["oscilloscope"] == InstrumentEntry(
        "keysight-infiniivision", "TCPIP::scope::INSTR", options={"channel": 1}
    )
    assert bench.simulation is None


def test_optional_keys():
    bench = bench_with(
        GPIB,
        "ASRL3::INSTR, timeout: 500 ms, calibration_due: 2030-03-31, "
        'serial: {baud: 19200, stop_bits: 1.5, parity: none, read_end: "\\r"}, '
        "options: {a: 10, b: 0420, c: NO, d: true, e: 0.5, f: '7'}",
        *("attenuator: {", "attenuator: {step: 0.25 dB, max: 90 dB, frequency_range: 1-6 GHz, "),
        *("generator: {", "generator: {trigger_output: no, "),
        *(LOAD, LOAD + "  switch: {driver: manual, ports: {tap1: 2}}\n"),
        *("order: 1", "order: 4, shape: butterworth, high_pass: 2 Hz"),
        "",
        "measured: {step: 1.02 dB, am_depth: 0.49 %}\nsettle: 0 s\nambient: 23 C\n"
        "tolerances: {step: 0.02 dB, am_depth: 3 %, spectrum_analyzer: 0.3 dB}\n"
        "test_point_loss: 20 dB\nvisa_library: '@ivi'",
    )
    serial = {"baud": 19200, "stop_bits": 1.5, "parity": "none", "read_end": "\r"}
    options = {"a": 10, "b": "0420", "c": "NO", "d": True, "e": 0.5, "f": "7", "serial": serial}
    assert bench.instruments["voltmeter"] == InstrumentEntry(
        "keysight-34400", "ASRL3::INSTR", 0.5, date(2030, 3, 31), options=options
    )
    assert bench.instruments["attenuator"] == InstrumentEntry(
        "manual", frequency_range_hz=(1e9, 6e9), options={"step": 0.25, "max": 90}
    )
    assert bench.filter == Filter(1000, 4, "butterworth", 2)
    assert bench.tolerances == Tolerances(step_db=0.02, am_depth=0.03, spectrum_analyzer_db=0.3)
    assert (bench.step_db, bench.am_depth, bench.settle_s, bench.ambient_c) == (1.02, 0.0049, 0, 23)
    assert (bench.trigger_output, bench.switch_ports) == (False, {"tap1": 2})
    assert (bench.test_point_loss_db, bench.visa_library) == (20, "@ivi")


def test_a_virtual_bench_needs_no_addresses():
    assert bench_with(f", resource: {GPIB}", "", "", "simulation: {}").simulation == {}
    assert read_bench("sim").simulation == {"seed": 1}


@pytest.mark.parametrize(
    "resource",
    [
        "TCPIP0::192.0.2.7::inst0::INSTR",
        "TCPIP::meter::hislip0",
        "TCPIP::gateway::gpib0,22::INSTR",
        "TCPIP::[2001:db8::1]::5025::SOCKET",
        "TCPIP::siggen::5026::SOCKET",
        "USB0::0x2A8D::0x1301::MY123::0::INSTR",
        "ASRL/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0::INSTR",
        "gpib::3",
        "TCPIP::meter,1024::INSTR",
    ],
)
def test_plausible_addresses(resource):
    assert bench_with(GPIB, f'"{resource}"').instruments["voltmeter"].resource == resource


def test_a_vendors_visa_has_aliases():
    bench = bench_with(GPIB, "MyMeter", "", 'visa_library: "@ivi"')
    assert bench.instruments["voltmeter"].resource == "MyMeter"


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("preamp: {gain: 100}\n", "", 1, "'preamp' is missing"),
        ("{gain: 100}", "{}", 12, "'gain' is missing"),
        ("gain: 100", "gain: 40 dB", 12, "plain number"),
        ("gain: 100", "gain: 1,000", 12, "comma"),
        ("gain: 100", "gain: .inf", 12, "plain number"),
        ("1 kHz", "500 Hz", 13, "from 1 kHz"),
        ("  voltmeter", "  voltmetre", 6, "did you mean 'voltmeter'?"),
        ("keysight-mxg", "keysigt-mxg", 4, "did you mean 'keysight-mxg'?"),
        ("keysight-mxg", "keysight-34400", 4, "for the voltmeter, not the generator"),
        (f", resource: {GPIB}", "", 6, "needs an address"),
        (LOAD, "  load: {driver: auto}\n", 9, "needs an address"),
        (GPIB, "COM3", 6, "ASRL3::INSTR"),
        (GPIB, "192.0.2.7", 6, "TCPIP::192.0.2.7::INSTR"),
        (GPIB, "TCPIP::meter::5025", 6, "TCPIP::meter::5025::SOCKET"),
        (GPIB, "PRLGX-TCPIP::adapter::1234::INTFC", 6, "Prologix adapters are not supported"),
        (GPIB, "TCPIP::meter::SOCKET", 6, "not a VISA address"),
        (GPIB, "tcpip0::Scope::inst0::INSTR", 6, "the oscilloscope has this address"),
        (GPIB, GPIB + ", options: {nlpc: 1}", 6, "did you mean 'nplc'?"),
        (GPIB, GPIB + ", options: {nplc: [1]}", 6, "a list cannot"),
        (GPIB, GPIB + ", calibration_due: 03/04/2030", 6, "year-month-day"),
        (GPIB, GPIB + ", calibration_due: 2030-02-30", 6, "year-month-day"),
        (GPIB, GPIB + ", channel: 1", 6, "unknown key 'channel'"),
        ("channel: 1", "trigger_channel: 1", 5, "carries the hum"),
        ("attenuator: {", "attenuator: {step: 10 dB, max: 5 dB, ", 7, "larger than"),
        (LOAD, "  switch: {driver: auto, resource: GPIB::1, ports: {a: 1, b: 1}}\n", 9, "position"),
        ("", "visa_library: ni", 14, "@ivi"),
        ("", "measured: {am_depth: 50 %}", 14, "0.25 % to 1 %"),
    ],
)
def test_one_mistake_is_one_error(old, new, line, said):
    (error,) = errors_of(bench_with, old, new, catalog=small_catalog())
    assert error.startswith(f"bench.yaml:{line}:")
    assert said in error


def test_a_broken_plug_in_is_named_only_when_a_driver_is_unknown():
    catalog = small_catalog("plug-in 'acme' failed to load")
    assert bench_with(catalog=catalog).name == "Lab 2"
    (error,) = errors_of(bench_with, "keysight-mxg", "acme-1", catalog=catalog)
    assert "plug-in 'acme' failed to load" in error


@pytest.mark.parametrize(
    ("old", "new", "enough", "short"),
    [
        ("", "combiners: {max_current: %s A}", "18.15", "18.14"),
        ("", "cable: {max_current: %s A}", "18.15", "18.14"),
        ("supply: {", "supply: {max_current: %s A, ", "15.73", "15.72"),
        ("load: {", "load: {max_current: %s A, ", "12.1", "12.09"),
        ("power_analyzer: {", "power_analyzer: {max_current: %s A, ", "12.1", "12"),
        ("generator: {", "generator: {frequency_range: %s MHz, ", "5-1000", "5-999"),
        ("attenuator: {", "attenuator: {frequency_range: %s MHz, ", "5-1000", "6-1000"),
        ("", "combiners: {frequency_range: %s MHz}", "5-1000", "5-870"),
        ("", "detector: {frequency_range: %s MHz}", "0.2-1000", "10-1000"),
        ("", "post_amplifier: {frequency_range: %s MHz}", "5-1000", "54-1000"),
    ],
)
def test_clause_7_at_its_edge(both, old, new, enough, short):
    plan = ("[10 A,", "[12.1 A,")
    both(plan, (old, new % enough))
    (error,) = errors_of(both, plan, (old, new % short))
    assert error.startswith("b:")
    assert short.split("-")[0] in error


def test_ratings_of_what_the_plan_does_not_use_are_ignored(both):
    plan, _ = both(
        (
            *("in: rf+power, out: rf+power, tap1: rf", "in: rf, out: rf, ac: power"),
            *("power: {from: in, to: out}", "power: {from: ac}"),
            *("currents: [10 A, 12 A]\n", "", ", current: 12 A", ""),
        ),
        (LOAD, "", "", "combiners: {max_current: 1 A, frequency_range: 5-6 MHz}"),
    )
    assert plan.currents_a == ()


@pytest.mark.parametrize(
    ("plan", "bench", "said"),
    [
        ((), (LOAD, ""), "no load"),
        (("", "temperatures: [25 C]"), (), "no chamber"),
        (("one-db-delta", "sidebands"), (), "no spectrum_analyzer"),
        (
            ("one-db-delta", "differential-voltage"),
            ("generator: {", "generator: {trigger_output: false, "),
            "AM tone",
        ),
        (
            ("- {from: in, to: out}", "- {from: in, to: tap1}"),
            (
                LOAD,
                LOAD + "  switch: {driver: auto, resource: GPIB::1, ports: {tap1: 1}, "
                "frequency_range: 5-500 MHz}\n",
            ),
            "does not cover 1000 MHz",
        ),
    ],
)
def test_a_bench_that_cannot_run_the_plan(both, plan, bench, said):
    (error,) = errors_of(both, plan, bench)
    assert said in error


def test_both_files_errors_and_their_mismatch_come_at_once(both):
    errors = errors_of(both, ("90 V", "90"), (LOAD, "", "5.7 dB", "5,7 dB"))
    assert [error.split(": ")[0] for error in errors] == ["p:11:19", "b:3:1", "b:10:13"]
