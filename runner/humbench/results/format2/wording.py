"""The words for each finding. They are free to change: `verify` compares codes and values."""

import string
from collections.abc import Mapping
from typing import Any

from humbench.analysis.hints import HINT_WORDS
from humbench.parsing.units import format_quantity
from humbench.plan import coverage
from humbench.words import counted

DEVIATIONS = {
    "above_range": "1.2: measured up to {frequency_hz:Hz}; the procedure ends at 1002 MHz.",
    "few_averages": "9.7: {averages} averages, where the standard asks for at least 64.",
    "fast": "9.7: fast acquisition. The line cycles of one long record were averaged in software, "
    "not sweeps in the oscilloscope.",
    "adaptive": "9.7, 9.9, 10.7: adaptive acquisition. Line cycles were averaged in software, and "
    "only until each verdict was certain. Such a point may have had its 1 dB step carried over "
    "from an earlier reading, and its tone fitted to one sweep.",
    "inexact_step": "8.5: no level gives a step of just 100 mV, as at a seam in the generator's "
    "level. The nearest, {step_mv:g} mV, was taken. Each figure uses the step that was read.",
    "loose_floor": "8.7: max_floor is {max_floor_db:g} dB, looser than the standard's -75 dB.",
    "harmonic_estimator": "9.10, 10.11: points are judged by the harmonic estimate, not by the "
    "standard's peak-to-peak figure.",
    "other_method": "9, 10: measured by the {method} method, which is neither of the standard's "
    "two.",
    "unpowered_floor": "8.7: the floor was measured with no current, since a jumper may carry "
    "power only between two combiners.",
    "line_triggered_tone": "8.3: the tone was verified on the line trigger, as the generator's "
    "trigger output is not used.",
    "warm_up_current": "9.2: the DUT warmed up at {warmed_a:g} A, and was then also measured at "
    "{current_a:g} A.",
    "resumed": "The run was interrupted ({reason}) and resumed at {at}.",
    "passed_on_retest": "Point {number} passed only when the operator had it measured again. It "
    "first read {judged_db:.1f} dB ({verdict}). The reason given: {reason}",
    "overdue": "8.1: calibration of the {role} is overdue since {due}.",
    "sine_supply": "7.6.1: the supply gives a sine, not a quasi-square wave.",
}
WARNINGS = {
    **coverage.WORDS,
    "tone_error": "8.6: the reference tone read {error_db:+.1f} dB from what the calibration "
    "predicts. Check the 1 dB step, the AM depth and the preamplifier's gain.",
    "high_floor": "8.7: the floor reaches {floor_db:.1f} dB; the goal is -80 dB or lower.",
    "no_soak": "9.3: the plan gives no soak, so the DUT may lag the chamber's air.",
    "retries": "{count:#doubtful step} had to be done again; the journal has each cause.",
    "averaging_loss": "9.7: at {count:#point} averaging lost hum, so the figure is too good. If "
    "the supply is not locked to the mains, lock it or use `acquisition: fast`. Otherwise check "
    "the supply's frequency, and look for a loose connection.",
    "ground_loop": "At {count:#point} mains reached the detector with the carrier off. That is a "
    "ground loop through the DUT's connections, not its hum, and it can add or cancel. See "
    "Appendix 6.",
    "unchecked": "{count:#point} had no closing check, because the run was stopped.",
    "no_upper_bound": "Three sidebands that a person reads cannot show a pass at {count:#point}: "
    "the other harmonics may add to them.",
    "above_1khz": "At {count:#point} the hum has energy above 1 kHz, such as a spike at each edge "
    "of the supply. It adds up to {adds_db:.1f} dB to the standard's reading, though the "
    "standard defines hum only up to 1 kHz. `estimator: harmonic` leaves it out; a steeper "
    "filter at 1 kHz lessens it.",
    "filter_differs": "The filter measures as order {order} ({shape}) with its corner at "
    "{corner_hz:Hz}, not as the bench file says. The harmonic estimate allows for that. Check "
    "the filter, or correct `filter` in the bench file.",
    "coupling_differs": "The AC couplings measure as {high_pass_hz:Hz} together, not as the bench "
    "file says. They tilt the hum, and the harmonic estimate allows for that. Give "
    "`filter.high_pass: {high_pass_hz:Hz}` in the bench file.",
    "odd_response": "The response from the detector to the oscilloscope is {misfit_db:.2f} dB from "
    "that of any plain filter, which widens the uncertainty. Look for a notch or another filter "
    "in the preamplifier.",
    "no_response": "The response from the detector to the oscilloscope could not be measured with "
    "the generator's AM, so the bench file's filter is taken on trust.",
    "no_curve": "The detector's output follows no smooth curve as the level changes, so the scale "
    "rests on a single 1 dB step. Look for compression, an AGC or a loose connector.",
    "seam": "The generator's level jumps by {jump_db:+.2f} dB near {level_dbm:.0f} dBm, as it may "
    "where its attenuator switches. The harmonic estimate allows for that. The standard's "
    "figure is off wherever its 1 dB step crosses such a jump.",
    "scales_differ": "Over several decibels, the generator and the step attenuator disagree by "
    "{error_db:+.2f} dB in each 10 dB, which widens the uncertainty. The DUT may be compressing, "
    "or one of the two is out of calibration.",
    "voided": "The check of the {cause} failed, which voided {count:#point}.",
    "check_failed": "{reason}",
    "low_level": "At {frequency_hz:Hz} the step attenuator is at its maximum, so the generator "
    "runs {below_db:.1f} dB below the planned level. Add a fixed pad.",
    "idle_unreachable": "The {role}, which this plan does not use, could not be reached to make "
    "it safe. {duty} by hand. Cause: {cause}",
    "listener_failed": "The listener {plugin} failed and is dropped: {error}",
    "no_answer": "A line was no answer to its prompt, which was put again.",
    "asked_again": "A typed reading was implausible, and was asked for again.",
    "corrected": "The operator withdrew the answer {answer!r}, and what rested on it was redone.",
    "paused": "The operator paused, with power off. Any warm-up and soak began again.",
    "unit_retested": "The unit was tested again. The reason given: {reason}",
    "serial_corrected": "This unit was first given the serial {mistyped}, by mistake.",
    "still_live": "The power analyzer still showed power after the supply was said to be off.",
    "no_report": "No report was written ({error}). Try `humbench report`.",
    "note": "{text}",
}


class _Formatter(string.Formatter):
    """Besides Python's own forms: `Hz` for a frequency, and `#noun` for a count."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "Hz":
            return format_quantity(value, "Hz")
        if format_spec.startswith("#"):
            return counted(value, format_spec[1:])
        return format(value, format_spec)


def kind_of(code: str) -> str:
    return "deviation" if code in DEVIATIONS else "hint" if code in HINT_WORDS else "warning"


def words_for(code: str, values: Mapping[str, object]) -> str:
    text = DEVIATIONS.get(code) or WARNINGS.get(code) or HINT_WORDS[code]
    return _Formatter().format(text, **values)
