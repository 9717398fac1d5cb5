"""The bench measures itself, or says that it could not."""

from dataclasses import replace

import pytest

import uncertainty
from humbench import api
from humbench.procedure import calibration
from humbench.sdk import InstrumentFault
from humbench_drivers.generator.base import ScpiGenerator
from humbench_drivers.oscilloscope.base import ScpiOscilloscope
from humbench_sim.person import Person
from support.lots import lot_on
from support.rig import BOTH, REFERENCE_FILTER, Rig, measure, supply_at

HUM_DB = -60
PLAN = {"estimator": "harmonic", "acquisition": "fast"}


def realistic(shape="ripple", dut=None, **keys):
    dut = {"hum": f"{HUM_DB} dB", "shape": shape, **(dut or {})}
    return {"realistic": True, "floor": "-120 dB", "dut": dut, **keys}


def run(simulation, instruments=None, bench=None, **plan):
    ran = measure(
        simulation, instruments, {"filter": REFERENCE_FILTER, **(bench or {})}, **PLAN | plan
    )
    assert ran.result["status"] == "complete", ran.reason
    return ran


def warnings(ran):
    return {it["code"]: it["values"] for it in ran.result["findings"] if it["kind"] == "warning"}


def assert_honest(ran, most_db):
    for point in ran.points:
        assert abs(point["judged_db"] - HUM_DB) <= point["uncertainty_db"] <= most_db


@pytest.mark.parametrize(("corner_hz", "line_hz"), [(650, 50)])
def test_a_wrong_bench_file_is_corrected_named_and_recomputed(corner_hz, line_hz):
    simulation = realistic(actual={"filter_corner": f"{corner_hz} Hz"})
    with Rig(simulation, filter=REFERENCE_FILTER) as rig:
        ran = rig.run(method=BOTH, supply=supply_at(line_hz), **PLAN)
        assert api.verify(ran.folder).differences == []
        assert not rig.world.carrier.attenuator_held
    assert [it["judged_db"] for it in ran.points] == pytest.approx([HUM_DB] * 2, abs=0.25)
    assert_honest(ran, 0.5)
    assert warnings(ran)["filter_differs"]["corner_hz"] == pytest.approx(corner_hz, rel=0.04)
    assert warnings(ran)["coupling_differs"]["high_pass_hz"] == pytest.approx(12, abs=1)
    readings = ran.points[0]["readings"]
    standard = readings["vpp_v"] / 100 * 0.10875 / abs(readings["va_v"] - readings["vb_v"])
    assert 10 ** (ran.points[0]["hum_db"] / 20) == pytest.approx(standard, rel=2e-4)


def test_drawn_benches_lie_within_their_uncertainty():
    by_method, stops = uncertainty.campaign("detector", 2)
    assert (len(by_method), stops) == (4, {})
    assert [uncertainty.share_inside(points) for points in by_method.values()] == [1] * 4


def test_a_true_bench_file_draws_no_warning():
    assert (
        warnings(run(realistic(), bench={"filter": REFERENCE_FILTER | {"high_pass": "10 Hz"}}))
        == {}
    )


@pytest.mark.parametrize(
    ("attenuator", "max_input"), [("minicircuits-rcdat", "50 dBmV"), ("manual", "51 dBmV")]
)
def test_the_levels_never_pass_max_input(attenuator, max_input):
    level = {"input": "50 dBmV", "max_input": max_input}
    ran = run(realistic(), {"attenuator": attenuator}, level=level)  # `measure` watches the input
    assert len(ran.result["chains"][0]["readings"]["levels_v"]) == 10
    assert_honest(ran, 0.7)


@pytest.mark.parametrize(("generator", "is_held"), [("rs-smb100a", True), ("rigol-dsg800", False)])
def test_a_seam_is_avoided_or_else_noticed(generator, is_held):
    simulation = realistic(generator={"seam": "0.4 dB", "seam_spacing": "8 dB"})
    ran = run(simulation, {"generator": generator})
    assert ran.result["chains"][0]["readings"]["attenuator_held"] == is_held
    assert abs(warnings(ran).get("seam", {}).get("jump_db", 0)) == pytest.approx(
        0 if is_held else 0.4, abs=0.1
    )
    assert_honest(ran, 0.6)


@pytest.mark.parametrize(("seed", "is_inexact"), [(25, False), (29, True)])
def test_the_100_mv_step_is_found_on_a_generator_whose_steps_vary(seed, is_inexact):
    simulation = realistic(seed=seed, generator={"level_error": "0.1 dB", "seam": "0.1 dB"})
    ran = run(simulation, {"generator": "rigol-dsg800"})
    assert any(text.startswith("8.5") for text in ran.result["deviations"]) == is_inexact
    assert_honest(ran, 2.0)


def test_a_generator_whose_every_step_is_too_large_widens_the_uncertainty():
    ran = run(realistic(actual={"step": "1.08 dB"}))
    assert "scales_differ" in warnings(ran)
    assert ran.points[0]["judged_db"] < HUM_DB - 0.5
    assert_honest(ran, 1.2)


def test_a_measured_step_scales_the_curve():
    ran = run(realistic(actual={"step": "1.08 dB"}), bench={"measured": {"step": "1.08 dB"}})
    assert "scales_differ" not in warnings(ran)
    assert_honest(ran, 0.5)


def test_a_slow_preamplifier_is_waited_for_through_a_lot_and_its_next_calibration():
    def serials():
        yield "A1"
        rig.virtual.clock.sleep(9 * 3600)
        yield "A2"

    with Rig(realistic(actual={"coupling": "0.03 Hz"}), filter=REFERENCE_FILTER) as rig:
        lot = lot_on(rig, serials(), estimator="harmonic", averages=64)
        for unit, result in zip(lot.outcome.units, lot.results, strict=True):
            assert result["points"][0]["judged_db"] == pytest.approx(HUM_DB, abs=0.6)
            assert (len(result["chains"]), result["sessions"][0]["retries"]) == (1, [])
            assert api.verify(unit.folder).differences == []
    assert lot.verdicts == [("A1", "pass"), ("A2", "pass")]


@pytest.mark.parametrize("seed", [2, 3])
def test_the_tone_is_not_read_while_its_peaks_still_touch_the_rail(seed):
    assert_honest(run(realistic(seed=seed, actual={"coupling": "0.03 Hz"}), averages=64), 0.5)


@pytest.mark.parametrize("scope_hz", [4, 5.5])
def test_couplings_that_were_not_measured_are_allowed_for_at_any_corner(scope_hz):
    """They tilt a flat top. Undoing twice as much tilts it as far again, which is no change."""
    couplings = {"coupling": "1 Hz", "oscilloscope_coupling": f"{scope_hz} Hz"}
    exact_levels = {"level_error": "0 dB", "seam": "0 dB"}
    simulation = realistic("trapezoid", actual=couplings, generator=exact_levels)
    (point,) = run(simulation, {"generator": "manual"}, acquisition="standard").points
    assert 0.6 < point["judged_db"] - HUM_DB < 2 * point["budget_db"]["coupling"]


def test_tones_that_a_passing_upset_spoilt_are_taken_again(monkeypatch):
    start_am, factors = ScpiGenerator.start_am, iter([1.2])

    def upset(self, depth, rate_hz):
        start_am(self, depth * (next(factors, 1) if rate_hz == 210 else 1), rate_hz)

    monkeypatch.setattr(ScpiGenerator, "start_am", upset)
    assert run(realistic()).result["chains"][0]["response"]["misfit_db"] < 0.02
    assert next(factors, None) is None


def test_spikes_are_flagged_measured_and_explained():
    simulation = realistic("sine", {"spikes": 3}, bursts={"rate": "0 Hz"})
    ran = run(simulation, bench={"filter": {"corner": "3 kHz"}}, estimator="standard")
    (point,) = ran.points
    excess_db = point["hum_db"] - HUM_DB
    assert point["flags"] == ["above_1khz"]
    assert point["above_1khz"]["adds_db"] == pytest.approx(excess_db, abs=1)
    assert 4 < excess_db < point["uncertainty_db"] < excess_db + 0.8
    assert point["hum_harmonic_db"] == pytest.approx(HUM_DB, abs=0.25)
    assert any("estimator: harmonic" in text for text in ran.result["warnings"])


@pytest.mark.parametrize(
    ("role", "has_curve", "has_response"),
    [("generator", False, False), ("voltmeter", False, True), ("oscilloscope", True, False)],
)
def test_nobody_is_asked_for_more(role, has_curve, has_response, monkeypatch):
    def with_nobody_there(step):
        def alone(*arguments):
            with monkeypatch.context() as patch:
                patch.setattr(Person, "act", lambda _, prompt: asked.append(prompt))
                return step(*arguments)

        return alone

    asked = []
    for name in ("measure_chain", "wait_for_the_preamplifier"):
        monkeypatch.setattr(calibration, name, with_nobody_there(getattr(calibration, name)))
    ran = run(realistic(), {role: "manual"}, estimator="standard", acquisition="standard")
    assert asked == []
    chain = (ran.result["chains"] or [{}])[0]
    assert (bool(chain.get("curve")), bool(chain.get("response"))) == (has_curve, has_response)
    assert_honest(ran, 2.5)


@pytest.mark.parametrize("refusal", [InstrumentFault, "ignored"])
def test_a_generator_with_few_am_rates_gives_a_wider_uncertainty(refusal, monkeypatch):
    start_am = ScpiGenerator.start_am

    def limited(self, depth, rate_hz):
        if 50 <= rate_hz <= 1000:
            start_am(self, depth, rate_hz)
        elif refusal != "ignored":
            raise self.link.fault("cannot", refusal)

    monkeypatch.setattr(ScpiGenerator, "start_am", limited)
    ran = run(realistic("trapezoid"))
    assert ran.result["chains"][0]["response"]["coupling_doubt_hz"] > 1.5
    assert ran.points[0]["budget_db"]["coupling"] > 0.15
    assert_honest(ran, 1.3)


def test_an_oscilloscope_with_no_long_sweep_does_without_the_slow_tones(monkeypatch):
    start = ScpiOscilloscope.start

    def short(self, sweep):
        start(self, replace(sweep, window_s=min(sweep.window_s, 0.1)))

    monkeypatch.setattr(ScpiOscilloscope, "start", short)
    ran = run(realistic(), acquisition="standard", averages=16)
    assert min(ran.result["chains"][0]["readings"]["rates_hz"]) == 90
    assert_honest(ran, 1.0)


def test_a_response_that_cannot_be_measured_is_taken_from_the_bench_file(monkeypatch):
    start_am = ScpiGenerator.start_am

    def limited(self, depth, rate_hz):
        self.require("the AM rate", rate_hz, 80, 400, "Hz")
        start_am(self, depth, rate_hz)

    monkeypatch.setattr(ScpiGenerator, "start_am", limited)
    ran = run(realistic("trapezoid"))
    assert "no_response" in warnings(ran)
    assert "coupling" in ran.points[0]["assumed"]
    assert_honest(ran, 2.2)
