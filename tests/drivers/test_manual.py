import pytest

from humbench.plugins import installed_plugins
from humbench.sdk import Connection, InstrumentFault, OutOfRange, PowerReading, Sweep
from support.kit import ScriptedOperator


@pytest.fixture
def person():
    return ScriptedOperator(reading=0.5)


def by_hand(role, person, **options):
    driver = installed_plugins().drivers[role, "manual"]
    instrument = driver.create(Connection(role, options=options, operator=person))
    instrument.connect()
    instrument.prepare()
    return instrument


def test_with_no_operator_it_says_so():
    with pytest.raises(InstrumentFault, match=r"supply: .*no operator"):
        by_hand("supply", None)


def test_supply_is_asked_off_once_and_on_with_its_settings(person):
    supply = by_hand("supply", person)
    assert supply.output_is_on()  # unknown is not off
    supply.set_output(False)
    supply.connect()
    supply.set_output(False)
    supply.configure(90, 50, 15)
    supply.set_output(True)
    assert person.prompts[-1].fields() == {
        "action": "set",
        "role": "supply",
        "quantity": "output",
        "value": True,
        "text": "Switch the AC supply ON, set to 90 V at 50 Hz.",
    }
    assert person.take() == [("set", "output", False, None), ("set", "output", True, None)]
    assert supply.waveform() == "quasi-square"


def test_an_interrupted_on_is_followed_by_a_real_off(person):
    supply = by_hand("supply", person)
    supply.set_output(False)
    person.interruption = KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt):
        supply.set_output(True)
    assert supply.output_is_on()
    supply.set_output(False)
    assert [value for _, _, value, _ in person.take()] == [False, True, False]


def test_load_remembers_while_off_and_always_asks_while_on(person):
    load = by_hand("load", person)
    load.set_current(8, 90)
    load.set_output(False)
    load.set_current(10, 90)
    assert not load.output_is_on()
    load.set_output(True)
    load.set_output(True)
    load.set_current(10, 90)
    assert "power analyzer shows 10 A" in person.prompts[-1].text
    load.set_output(False)
    assert person.take() == [("set", "current", amps, "A") for amps in (0, 10, 10, 0)]


def test_generator(person):
    generator = by_hand("generator", person)
    for _ in range(2):
        generator.set_frequency(5.5e6)
        generator.set_level(-3.25)
        generator.start_am(0.005, 400)
    generator.stop_am()
    generator.set_output(True)
    assert "5.5 MHz" in person.prompts[0].text
    assert person.take() == [
        ("set", "frequency", 5.5e6, "Hz"),
        ("set", "level", -3.25, "dBm"),
        ("set", "am_rate", 400, "Hz"),
        ("set", "am_depth", 0.5, "%"),
        ("set", "am_depth", 0, "%"),
        ("set", "output", True, None),
    ]


def test_attenuator_has_default_steps_and_takes_the_bench_files(person):
    assert by_hand("attenuator", person).steps() == (1, 70)
    attenuator = by_hand("attenuator", person, step=0.1, max=81.0)
    with pytest.raises(InstrumentFault, match="not known"):
        attenuator.attenuation()
    attenuator.set_attenuation(80.3)
    with pytest.raises(OutOfRange):
        attenuator.set_attenuation(80.35)
    assert attenuator.attenuation() == 80.3
    assert person.take() == [("set", "attenuation", 80.3, "dB")]


def test_chamber_switch_and_meters(person):
    chamber = by_hand("chamber", person)
    chamber.set_temperature(-40)
    assert (chamber.set_point(), chamber.temperature()) == (-40, 0.5)
    by_hand("switch", person).select(3)
    assert by_hand("power_analyzer", person).read() == PowerReading(0.5, None)
    assert by_hand("voltmeter", person).read() == 0.5
    assert person.take() == [
        ("set", "temperature", -40, "C"),
        ("read", "temperature", None, "C"),
        ("set", "position", 3, None),
        ("read", "current", None, "A"),
        ("read", "voltage", None, "V"),
    ]


def test_oscilloscope_is_set_again_after_each_change_of_trigger(person):
    scope = by_hand("oscilloscope", person)
    line, tone = Sweep("line", 0.05, 1.0, 64), Sweep("tone", 0.01, 1.0, 64)
    for sweep in (line, line, tone, line):
        scope.read_peak_to_peak(sweep)
    scope.read_period()
    assert all(word in person.prompts[0].text for word in ("5 ms/div", "1 MΩ", "AC", "unaveraged"))
    reading = ("read", "peak_to_peak", None, "V")
    assert person.take() == [
        ("set", "line_sweep", 0.05, "s"),
        ("set", "averages", 64, None),
        *[reading] * 2,
        ("set", "tone_sweep", 0.01, "s"),
        reading,
        ("set", "line_sweep", 0.05, "s"),
        reading,
        ("read", "period", None, "s"),
    ]


def test_analyzer_marker_is_absolute(person):
    by_hand("spectrum_analyzer", person).read_level(50e6, -120)
    assert all(words in person.prompts[0].text for words in ("120 Hz below", "3 Hz resolution"))
    assert person.take() == [("set", "marker", 49_999_880, "Hz"), ("read", "level", None, "dBm")]
