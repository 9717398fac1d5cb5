"""Adaptive and fast acquisition on the virtual bench."""

import itertools

import pytest

from humbench import api
from humbench_sim.faults import Fault
from support.lots import LINE, lot_on
from support.rig import BOTH, Rig, measure

ADAPTIVE = {"acquisition": "adaptive", "averages": 32, "limits": [{"max": "-55 dB"}]}
SPREAD = ["5 MHz", "250 MHz", "1000 MHz"]
COUPLINGS = {"actual": {"coupling": "2 Hz", "oscilloscope_coupling": "10 Hz"}}


def is_carried(point):
    return "carried_step_doubt_db" in point["readings"]


def test_a_point_stops_as_soon_as_it_is_certain():
    limits = [
        {"max": "-54 dB", "band": "10 MHz"},
        {"max": "-66 dB", "band": "20 MHz"},
        {"max": "-59.9 dB", "band": "30 MHz"},
    ]
    frequencies = ["10 MHz", "20 MHz", "30 MHz", "40 MHz"]
    with Rig(LINE) as rig:
        ran = rig.run(**ADAPTIVE | {"limits": limits, "frequencies": frequencies})
        assert api.verify(ran.folder).differences == []
    stops = [(point["stop_reason"], point["cycles"]) for point in ran.points]
    assert stops == [("certain", 6), ("certain", 6), ("averages", 32), ("no_limit", 32)]
    assert [point["verdict"] for point in ran.points[:2]] == ["pass", "fail"]
    assert ran.points[0]["budget_db"]["noise"] > 1.5 * ran.points[3]["budget_db"]["noise"]
    assert "adaptive" in [it["code"] for it in ran.result["findings"] if it["kind"] == "deviation"]


@pytest.mark.parametrize("estimator", ["standard", "harmonic"])
def test_both_methods_stop_early_with_the_right_figure(estimator):
    ran = measure(LINE, **ADAPTIVE, method=BOTH, estimator=estimator)
    for point in ran.points:
        assert (point["verdict"], point["stop_reason"]) == ("pass", "certain")
        assert point["hum_harmonic_db"] == pytest.approx(-60, abs=0.6)
        assert point["judged_db"] == pytest.approx(-60, abs=point["uncertainty_db"])


def test_a_coarse_timebase_gives_no_more_cycles_than_the_plan_allows():
    ran = measure(LINE, {"oscilloscope": "siglent-sds2000x"}, **ADAPTIVE | {"limits": None})
    assert ran.points[0]["cycles"] == 32


def test_a_person_at_the_oscilloscope_takes_every_average():
    ran = measure(LINE, {"oscilloscope": "manual"}, **ADAPTIVE)
    assert ran.points[0]["verdict"] == "pass"
    assert "stop_reason" not in ran.points[0]
    assert "adaptive" not in [finding["code"] for finding in ran.result["findings"]]


@pytest.mark.parametrize("couplings", [{}, COUPLINGS], ids=["ideal", "coupled"])
def test_the_second_unit_needs_one_reading_and_one_record_a_point(couplings):
    marks = []
    with Rig(LINE | couplings | {"latency": "3 ms"}) as rig:

        def mark(event):
            if event["event"] in ("check", "point"):
                marks.append([line for _, line in rig.lab.heard])
                rig.lab.heard.clear()

        lot = lot_on(rig, ["A", "B"], on_event=mark, **ADAPTIVE, frequencies=SPREAD)
        first, second = (result["points"] for result in lot.results)
        assert api.verify(lot.outcome.units[1].folder).differences == []
        assert rig.world.abuse.input_over_limit_db <= 0
    assert lot.verdicts == [("A", "pass"), ("B", "pass")]
    assert not any(map(is_carried, first))
    for point, lines in zip(second, marks[-4:-1], strict=True):
        assert is_carried(point)
        assert point["hum_harmonic_db"] == pytest.approx(-60, abs=0.6)
        assert (lines.count("READ?"), lines.count(":WAV:DATA?")) == (1, 1)


def second_unit(rig, change, **plan_keys):
    """Its result, once `change` has made it another DUT."""

    def swap(event):
        if event["event"] == "verdict" and event["serial"] == "A":
            change(rig.world)

    lot = lot_on(rig, ["A", "B"], on_event=swap, **ADAPTIVE | plan_keys, frequencies=SPREAD)
    return lot.results[1]


def compress(world, slope, from_hz):
    """Over the last 3 dB below the planned input, the output rises `slope` dB for each."""
    gain_db = world.dut.gain_db

    def compressed(path, hz, *, powered):
        lost_db = (1 - slope) * max(world.input_dbmv - 47, 0) * (hz >= from_hz)
        return gain_db(path, hz, powered=powered) - lost_db

    world.dut.gain_db = compressed
    world.actual.am_depth *= slope if from_hz == 0 else 1


def test_a_unit_that_compresses_at_one_frequency_is_caught():
    with Rig(LINE) as rig:
        result = second_unit(rig, lambda world: compress(world, 0.7, 900e6))
    assert result["verdict"] == "inconclusive"
    assert "compressing" in result["sessions"][-1]["stop"]["reason"]


def test_a_unit_that_compresses_a_little_everywhere_reads_its_own_steps():
    with Rig(LINE) as rig:
        result = second_unit(rig, lambda world: compress(world, 0.96, 0))
    assert [is_carried(point) for point in result["points"]] == [False] * 3


def test_a_notch_in_one_unit_does_not_overdrive_the_next():
    serials, detected_v = [], []
    with Rig(LINE) as rig:
        world, settle = rig.world, rig.world.settle

        def notched(path, hz, *, powered):
            sound_db = type(world.dut).gain_db(world.dut, path, hz, powered=powered)
            return sound_db - 12 * (hz > 900e6 and serials == ["A"])

        def watched():
            settle()
            if serials == ["A", "B"]:
                detected_v.append(abs(world.detected().dc_v))

        def begin(event):
            if event["event"] == "start":
                serials.append("AB"[len(serials)])
                world.dut.gain_db, world.settle = notched, watched

        lot = lot_on(rig, ["A", "B"], on_event=begin, **ADAPTIVE, frequencies=SPREAD)
        assert world.abuse.input_over_limit_db <= 0
    assert lot.verdicts == [("A", "pass"), ("B", "pass")]
    assert max(detected_v) < 0.92 * 10 ** (4 / 20) - 0.2  # 4 dB over the usual envelope


def test_fast_takes_one_record_a_point_while_the_hum_changes():
    marks = []
    with Rig({"dut": {"hum": "-62 dB", "frequency_slope": "10 dB"}}) as rig:
        ran = rig.run(
            lambda event: event["event"] == "point" and marks.append(rig.lab.clock.now()),
            acquisition="fast",
            averages=32,
            frequencies=[f"{10 * 2**times} MHz" for times in range(6)],
        )
        errors_db = [it["hum_harmonic_db"] - rig.true_db(it) for it in ran.points]
    assert max(map(abs, errors_db)) < 0.6
    assert max(after - before for before, after in itertools.pairwise(marks)) < 32 / 60 + 0.25


@pytest.mark.parametrize("acquisition", ["standard", "adaptive"])
def test_a_level_that_falls_in_a_seam_of_the_generator_is_taken_from_below(acquisition):
    seams = {"generator": {"seam": "0.3 dB", "seam_spacing": "1 dB"}}
    frequencies = [f"{mhz} MHz" for mhz in (5, 50, 150, 300, 500)]
    ran = measure(LINE | seams, acquisition=acquisition, averages=12, frequencies=frequencies)
    assert [point["verdict"] for point in ran.points] == ["pass"] * 5


@pytest.mark.parametrize("keys", [{"method": BOTH}, {"limits": None}], ids=["limit", "none"])
def test_the_estimate_is_within_a_fifth(keys):
    with Rig(LINE | {"latency": "3 ms"}) as rig:
        assert rig.run(**ADAPTIVE | keys, frequencies=SPREAD).exit_code == 0
        explained = api.explain(rig.folder / "plan.yaml", rig.bench)
        assert explained.seconds == pytest.approx(rig.lab.clock.now(), rel=0.2)


@pytest.mark.parametrize("factor", [0.0, 0.1])
def test_a_preamplifier_that_fails_for_one_look_gives_no_pass(factor):
    with Rig({"dut": {"hum": "-52 dB"}}) as rig:

        def strike(event):
            if event["event"] == "check" and event["when"] == "opening" and event["current_a"]:
                rig.lab.faults.pending.append(Fault("preamp_gain", factor=factor, duration=0.6))

        ran = rig.run(strike, **ADAPTIVE)
    assert ran.points[0]["verdict"] == "fail"
