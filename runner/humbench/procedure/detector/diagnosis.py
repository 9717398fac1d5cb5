"""Why 8.6 or 8.7 stops a run, in words for the person at the bench."""

from humbench.analysis.formulas import REFERENCE_TONE_HZ, ratio_of
from humbench.analysis.tone_check import TOLERANCE_DB, ToneCheck
from humbench.parsing.units import format_quantity
from humbench.results.format2.records import FloorResult

_PERIOD_TOLERANCE = 0.05
_LEAST_TONE_SHARE = 0.02
_CLEAN_TONE_SHARE = 0.95
_CLIPS_FROM_DB = 10.0
_MOST_AVERAGING_LOSS_DB = 2.0
_KNOWN_ERRORS = {
    40: "the preamplifier is in use but declared as gain 1, or the depth was taken as 50 %",
    20: "the oscilloscope has a 10x probe factor, or the preamplifier is at ten times its gain",
    6: "the preamplifier is at twice its declared gain",
    -6: "the preamplifier is at half its declared gain, or its 50 Ω output is terminated",
    -20: "the preamplifier is at a tenth of its declared gain, or a 10x probe is in the lead",
    -40: "the preamplifier is bypassed or at gain 1, or the depth was taken as 0.005 %",
}
NO_TONE = (
    "No 400 Hz tone reaches the oscilloscope. Check that the preamplifier has power and gain, the "
    "leads from the detector through the filter, the oscilloscope's channel, and the generator's "
    "AM option and master modulation switch."
)


def tone_fault(tone: ToneCheck, gain: float, tolerance_db: float = 0.0) -> str | None:
    """None if the tone is as it should be. `tolerance_db` can only widen the bench's own."""
    tolerance_db = max(tolerance_db, tone.tolerance_db)
    off_period = abs(tone.period_s * REFERENCE_TONE_HZ - 1) > _PERIOD_TOLERANCE
    if tone.tone_share < _LEAST_TONE_SHARE or (off_period and tone.error_db < -20):
        return NO_TONE
    if off_period:
        return (
            f"The tone's period is {tone.period_s * 1000:.2f} ms, not 2.5 ms. Check the "
            "generator's AM rate and source, and the oscilloscope's time base."
        )
    if abs(tone.error_db) > tolerance_db:
        return (
            f"The 0.5 % tone reads {tone.reading_db:.1f} dB instead of about -40 dB "
            f"({tone.measured_v:.3g} V for {tone.expected_v:.3g} V; allowed ±{tolerance_db:g} dB). "
            f"Likely cause: {_likely_cause(tone)}. The bench file gives a preamplifier gain of "
            f"{gain:g}; this reading would fit {float(f'{gain * ratio_of(tone.error_db):.3g}'):g}."
        )
    if (tone.averaging_loss_db or 0.0) > _MOST_AVERAGING_LOSS_DB:
        return (
            f"Averaging shrinks the tone by {tone.averaging_loss_db:.1f} dB, so the trigger is not "
            "locked to it. The generator's LF output may run free of its AM tone. Check the "
            "trigger lead; or set `trigger_output: false` on the generator and use the 1 dB delta "
            "method."
        )
    return None


def _likely_cause(tone: ToneCheck) -> str:
    if tone.error_db > _CLIPS_FROM_DB and tone.tone_share < _CLEAN_TONE_SHARE:
        return (
            "the tone is so large that it clips, so the generator took the depth as 50 %, or the "
            "preamplifier's gain is far above the declared one"
        )
    nearest = min(_KNOWN_ERRORS, key=lambda db: abs(db - tone.error_db))
    if abs(nearest - tone.error_db) <= TOLERANCE_DB:
        return _KNOWN_ERRORS[nearest]
    return (
        "the preamplifier's gain or the filter is not as declared, or the generator's true AM "
        "depth is not 0.5 %"
    )


def floor_fault(floor: FloorResult, max_floor_db: float, hz: float, amps: float | None) -> str:
    where = format_quantity(hz, "Hz") + (f" and {amps:g} A" if amps else "")
    lost = {"averaging_loss", "wrong_line"} & set(floor["flags"])
    return (
        f"8.7: the floor with the jumper is {floor['judged_db']:.1f} dB at {where}, worse than "
        f"max_floor ({max_floor_db:g} dB). "
        + "Averaging hides it, so the supply does not run with the mains at the plan's frequency. "
        * bool(lost)
        + "The usual cause is a ground loop. In this order (Appendix 6):\n"
        "- Tap and tighten each connector, and inspect the cables and the combiners' joints.\n"
        "- Check the preamplifier and the filter against the bench file.\n"
        "- Feed the generator, the oscilloscope and the voltmeter from an isolation transformer, "
        "and try another outlet.\n"
        "- Use a trigger lead whose shield does not join the generator to the oscilloscope.\n"
        "- Put opto-isolators in the bus to the computer.\n"
        "Leave every protective earth connected."
    )
