"""A small sample of the benchmarks behind the envelope method's figures."""

import envelope
import uncertainty

CASE = [("saturation", 50)]


def test_the_floor_and_the_figure_at_minus_85_db():
    found = envelope.points(-85, cases=CASE, repeats=2)
    assert envelope.worst(found, "floor_db") <= -105
    assert all(abs(it["hum_db"] + 85) <= it["uncertainty_db"] < 1.2 for it in found)


def test_the_uncertainty_at_minus_68_db_holds_the_truth_under_phase_modulation():
    (point,) = envelope.points(-68, cases=CASE, phase_modulation=1)
    assert point["uncertainty_db"] <= 0.3
    assert abs(point["hum_db"] + 68) <= 0.1


def test_drawn_benches_lie_within_their_uncertainty():
    by_method, stops = uncertainty.campaign("envelope", 3)
    assert (uncertainty.share_inside(by_method["envelope"]), stops) == (1, {})
