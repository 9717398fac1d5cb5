"""What a run reports, against the hum that the virtual DUT was given."""

import itertools
import math
import statistics

import pytest

from support.rig import BOTH, REFERENCE_FILTER, measure, supply_at

GENERATORS = ["keysight-mxg", "rs-smb100a", "siglent-ssg3000x", "rigol-dsg800"]
OSCILLOSCOPES = [
    ("keysight-infiniivision", None),
    ("tektronix-mso", None),
    ("rigol-ds1000z", None),
    ("siglent-sds2000x", None),
    ("siglent-sds2000x", "SDS2104X HD"),
    ("rs-rtb2000", None),
]


def dut(hum_db, shape="ripple"):
    return {"dut": {"hum": f"{hum_db} dB", "shape": shape}}


@pytest.mark.parametrize("shape", ["sine", "ripple", "saturation"])
@pytest.mark.parametrize(("line_hz", "polarity"), [(50, "positive"), (60, "negative")])
@pytest.mark.parametrize("hum_db", [-50, -60])
def test_both_methods_read_within_half_a_decibel(hum_db, shape, line_hz, polarity):
    simulation = dut(hum_db, shape) | {"detector": {"polarity": polarity}, "noise": "1 uV/rtHz"}
    ran = measure(simulation, method=BOTH, supply=supply_at(line_hz))
    assert (ran.exit_code, ran.result["verdict"]) == (0, "pass")
    assert [point["method"] for point in ran.points] == BOTH
    for point in ran.points:
        assert point["hum_db"] == pytest.approx(hum_db, abs=0.5)
        assert point["hum_percent"] == pytest.approx(100 * 10 ** (point["hum_db"] / 20), rel=1e-3)
        assert abs(point["hum_db"] - hum_db) < point["uncertainty_db"]
        assert point["flags"] == []
    assert ran.result["method_agreement"] == {"compared": 1, "disagreed": 0}


@pytest.mark.parametrize(
    ("oscilloscope", "generator"), list(zip(OSCILLOSCOPES, itertools.cycle(GENERATORS))), ids=str
)
def test_every_generator_and_oscilloscope_gives_the_same_hum(generator, oscilloscope):
    """Within 0.15 dB of one figure, so that any two are within 0.3 dB of each other."""
    driver, model = oscilloscope
    simulation = dut(-55, "sine") | ({"models": {"oscilloscope": model}} if model else {})
    (point,) = measure(simulation, {"generator": generator, "oscilloscope": driver}).points
    assert point["hum_harmonic_db"] == pytest.approx(-55, abs=0.15)
    assert -55 < point["hum_db"] < -54.7  # noise can only add to a peak-to-peak reading


@pytest.mark.parametrize("acquisition", ["standard", "fast"])
@pytest.mark.parametrize("line_hz", [50, 60])
def test_the_harmonic_estimate_reaches_below_the_noise(acquisition, line_hz):
    ran = measure(
        dut(-75) | {"floor": "-130 dB"},
        bench={"filter": REFERENCE_FILTER},
        method=BOTH,
        supply=supply_at(line_hz),
        acquisition=acquisition,
        estimator="harmonic",
        frequencies=[f"{mhz} MHz" for mhz in range(50, 56)],
    )
    harmonic_db = [point["hum_harmonic_db"] for point in ran.points]
    assert statistics.mean(harmonic_db) == pytest.approx(-75, abs=0.3)
    assert [point["judged_db"] for point in ran.points] == harmonic_db
    assert statistics.mean(point["hum_db"] for point in ran.points) > -74.5
    assert any("fast" in text for text in ran.result["deviations"]) == (acquisition == "fast")


def test_no_hum_is_an_upper_bound():
    simulation = dut(-160) | {"floor": "-160 dB"}
    (point,) = measure(simulation, bench={"filter": REFERENCE_FILTER}).points
    assert "upper_bound" in point["flags"]
    assert point["hum_harmonic_db"] < point["hum_db"] - 10


@pytest.mark.parametrize("line_hz", [50, 60])
def test_strong_hum_does_not_swell_the_reference(line_hz):
    (point,) = measure(dut(-37), method="differential-voltage", supply=supply_at(line_hz)).points
    assert point["hum_harmonic_db"] == pytest.approx(-37, abs=0.3)
    assert point["hum_db"] == pytest.approx(-37, abs=0.5)
    vref_v, vhum_v = (point["readings"][key] for key in ("vref_v", "vhum_v"))
    assert point["hum_db"] == pytest.approx(20 * math.log10(vhum_v / vref_v) - 40.04, abs=0.01)


@pytest.mark.parametrize("analyzer", ["keysight-xseries", "rs-fsv", "manual"])
def test_sidebands(analyzer):
    ran = measure(dut(-50, "sine"), {"spectrum_analyzer": analyzer}, method="sidebands")
    (point,) = ran.points
    assert point["hum_db"] == pytest.approx(-50, abs=0.3)


def test_several_sidebands_give_bounds():
    ran = measure(dut(-45), {"spectrum_analyzer": "keysight-xseries"}, method="sidebands")
    (point,) = ran.points
    assert point["hum_lower_bound_db"] < -45 < point["hum_db"]


def test_an_analyzer_corrects_a_generator_whose_depth_is_off():
    simulation = dut(-55, "sine") | {"actual": {"am_depth": "0.58 %"}}
    (blind,) = measure(simulation, method="differential-voltage").points
    ran = measure(simulation, {"spectrum_analyzer": "rs-fsv"}, method="differential-voltage")
    assert blind["hum_harmonic_db"] == pytest.approx(-55 - 1.29, abs=0.1)  # 20 log(0.5 / 0.58)
    assert ran.points[0]["hum_harmonic_db"] == pytest.approx(-55, abs=0.15)
    assert ran.result["calibrations"][0]["am_depth"] == pytest.approx(0.0058, rel=0.015)


def test_methods_that_disagree_are_flagged():
    bench = {"tolerances": {"step": "0.01 dB", "am_depth": "1 %"}}
    ran = measure(dut(-55) | {"actual": {"am_depth": "0.58 %"}}, bench=bench, method=BOTH)
    assert "methods_disagree" in ran.points[1]["flags"]
    assert "step" not in ran.points[0]["assumed"]


def test_a_disturbance_off_the_line_is_flagged():
    other = {"disturbance": {"frequency": "317 Hz", "level": "-55 dB"}}
    (point,) = measure(dut(-65) | other).points
    assert "unlocked_disturbance" in point["flags"]
    assert point["disturbance"]["frequency_hz"] == pytest.approx(317, abs=5)


def test_hum_that_averaging_lost_does_not_pass():
    slipping = dut(-50) | {"line": {"supply_slip": "0.2 Hz"}}
    limits = [{"max": "-55 dB"}]
    ran = measure(slipping, limits=limits)
    (lost,) = ran.points
    assert (ran.result["verdict"], ran.result["hints"]) == ("inconclusive", [])
    assert "averaging_loss" in lost["flags"]
    assert lost["hum_db"] < -55 < -50 < lost["hum_db"] + lost["uncertainty_db"]
    assert "acquisition: fast" in ran.result["warnings"][0]
    (point,) = measure(slipping, limits=limits, acquisition="fast").points
    assert (point["verdict"], round(point["hum_harmonic_db"])) == ("fail", -50)


@pytest.mark.parametrize(
    ("limit", "decision", "verdict", "exit_code"),
    [
        ("-56 dB", "simple", "fail", 1),
        ("-54.5 dB", "simple", "pass", 0),
        ("-54.7 dB", "guarded", "inconclusive", 4),
        ("-55.2 dB", "guarded", "inconclusive", 4),
        ("-58 dB", "guarded", "fail", 1),
        ("-52 dB", "guarded", "pass", 0),
    ],
)
def test_verdicts(limit, decision, verdict, exit_code):
    ran = measure(dut(-55), limits=[{"max": limit}], decision=decision)
    assert (ran.result["verdict"], ran.exit_code) == (verdict, exit_code)


def test_a_plan_with_no_limits_has_nothing_to_judge():
    ran = measure(limits=None)
    assert (ran.result["verdict"], ran.exit_code, ran.points[0]["margin_db"]) == ("none", 0, None)


@pytest.mark.parametrize(("kind", "cause"), [("passive", "saturation"), ("amplifier", "ripple")])
def test_the_hint_names_the_cause(kind, cause):
    ran = measure({"dut": {"kind": kind, "gain": "0 dB"}}, currents=["10 A", "14 A"])
    assert cause in ran.result["hints"][0]["cause"]


def test_one_current_cannot_tell_saturation_from_ripple():
    assert measure().result["hints"][0]["cause"] == "supply ripple or saturation"


def test_a_guarded_pass_allows_for_a_tone_that_read_low():
    low_gain = dut(-54.9) | {"actual": {"preamp_gain": 85}}  # 1.4 dB, which 8.6 lets through
    (point,) = measure(low_gain, limits=[{"max": "-55 dB"}], decision="guarded").points
    assert (point["verdict"], point["flags"]) == ("inconclusive", ["tone_differs"])
