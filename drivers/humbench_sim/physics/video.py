"""From the detector's output, through the filter and the preamplifier, to the oscilloscope."""

import functools
import itertools
import math

import numpy as np

from humbench_sim.physics import shapes
from humbench_sim.physics.recovery import RAIL_V, Recovery
from humbench_sim.physics.shapes import Phasors, Reals
from humbench_sim.physics.world import Detected, World

_LOOP_REFERENCE_V = 0.92  # a ground loop adds volts; its setting is the hum that they look like
_ALIASED_BANDS = 6
_RECOVERY_TIME_CONSTANTS = 25
_VISIBLE_TIME_CONSTANTS = 12  # a step of 100 V has fallen below 1 mV


def amplified_v(
    world: World, at_s: Reals, interval_s: float, random: np.random.Generator, *, smoothed: bool
) -> Reals:
    """A row for each sweep. A `smoothed` sample is the mean over its interval."""
    sweeps, samples = at_s.shape
    white = random.standard_normal((sweeps, 2 * (samples // 2 + 1))).view(np.complex128)
    noise_v = functools.cache(
        lambda low_pass: _noise_v(world, white, samples, interval_s, low_pass, smoothed)
    )
    recovering = _recovery(world).at(at_s)
    burst = world.bursts.shape(at_s)
    volts = np.zeros(at_s.shape)
    for detected, its in world.spans(at_s):
        added_v = noise_v(_filter_of(world, detected))[its]
        if burst is not None:
            added_v = added_v + _LOOP_REFERENCE_V * shapes.swing(world.bursts.level) * burst[its]
        its_v = _signal_v(world, detected, at_s[its], added_v)
        if recovering:
            wanted_v, screen_v = (each[its] for each in recovering)
            its_v = _railed(wanted_v + its_v) - _railed(wanted_v) + screen_v
        else:
            its_v = _railed(its_v)
        volts[its] = its_v * detected.oscilloscope_gain
    return volts


def forget_the_past(world: World) -> None:
    """Keep only what a sweep that begins now can still see."""
    memory_s = _RECOVERY_TIME_CONSTANTS * _slowest_s(world)
    past = sum(since_s <= world.now() - memory_s for since_s, _ in world.history)
    del world.history[: max(past - 1, 0)]


def recovered_at_s(world: World) -> float:
    """When the last step of the detector's DC will have left the screen."""
    steps, slowest_s = _steps(world), _slowest_s(world)
    if not (steps and slowest_s):
        return world.now()
    return steps[-1][0] + _VISIBLE_TIME_CONSTANTS * slowest_s


def _signal_v(world: World, detected: Detected, at_s: Reals, noise_v: Reals) -> Reals:
    settings, line, hz = world.simulation.settings, detected.line, detected.supply_hz

    def periodic(phasors: Phasors, *, of_mains: bool) -> Reals:
        rate_hz = (line.frequency or hz) if of_mains else hz
        phase = (line.mains_phase if of_mains else line.supply_phase)(at_s, hz)
        gains = _response(world, detected, rate_hz * np.arange(1.0, phasors.size + 1))
        places = (phase * shapes.POINTS + 0.5).astype(np.int64) & (shapes.POINTS - 1)
        return np.asarray(shapes.cycle(phasors * gains)[places])

    def tone(amplitude: float, rate_hz: float) -> Reals:
        gain = _response(world, detected, np.array([rate_hz]))[0]
        angle = 2 * np.pi * rate_hz * at_s + np.angle(gain)
        return np.asarray(amplitude * abs(gain) * np.sin(angle))

    modulation = periodic(world.modulation(detected), of_mains=False)
    if detected.am_depth:
        modulation += tone(detected.am_depth, detected.am_hz)
    if other := settings.get("disturbance"):
        modulation += tone(shapes.swing(other["level"]) / 2, other["frequency"])
    volts = detected.volts_per_modulation * modulation + noise_v
    if "ground_loop" in settings:
        loop = shapes.harmonics("loop", hz) * shapes.swing(settings["ground_loop"])
        volts += _LOOP_REFERENCE_V * periodic(loop, of_mains=True)
    if pickup := detected.pickup:
        sign = -1 if world.detector.polarity == "negative" else 1
        turned = sign * np.exp(1j * math.radians(pickup.phase_degrees))
        phasors = shapes.harmonics(pickup.shape or world.dut.shape, hz) * turned
        size_v = _LOOP_REFERENCE_V * shapes.swing(pickup.level_db)
        volts += size_v * periodic(phasors, of_mains=not pickup.current_slope_db)
    return volts * detected.preamp_gain


def _railed(volts: Reals) -> Reals:
    return np.clip(volts, -RAIL_V, RAIL_V)


def _couplings_hz(world: World) -> tuple[float, float]:
    return world.actual.coupling, world.actual.oscilloscope_coupling


def _slowest_s(world: World) -> float:
    return max((1 / (2 * math.pi * hz) for hz in _couplings_hz(world) if hz), default=0.0)


def _steps(world: World) -> list[tuple[float, float]]:
    """Of the detector's DC, as the preamplifier would pass them on."""
    return [
        (since_s, (after.dc_v - before.dc_v) * after.preamp_gain)
        for (_, before), (since_s, after) in itertools.pairwise(world.history)
        if after.dc_v != before.dc_v
    ]


def _recovery(world: World) -> Recovery:
    return Recovery(_steps(world), *_couplings_hz(world))


def _filter_of(world: World, detected: Detected) -> tuple[float, int, str]:
    return detected.low_pass_hz, world.simulation.filter_order, world.simulation.filter_shape


def _response(world: World, detected: Detected, hz: Reals) -> Phasors:
    gain = _low_pass(hz, *_filter_of(world, detected))
    for corner_hz in (*_couplings_hz(world), detected.high_pass_hz):
        gain = gain / (1 + corner_hz / (1j * hz))
    return gain


def _low_pass(hz: Reals, corner_hz: float, order: int, shape: str) -> Phasors:
    s = 1j * hz / corner_hz
    if shape != "butterworth":
        return np.asarray((1 + s) ** -order)
    denominator = (1 + s) ** (order % 2)
    for pair in range(order // 2):
        damping = 2 * math.sin((2 * pair + 1) * math.pi / (2 * order))
        denominator = denominator * (s * s + damping * s + 1)
    return np.asarray(1 / denominator)


def _noise_v(
    world: World,
    white: Phasors,
    samples: int,
    interval_s: float,
    low_pass: tuple[float, int, str],
    smoothed: bool,
) -> Reals:
    density = world.simulation.settings.get("noise", 1e-6)
    gains = _noise_gains(samples, interval_s, low_pass, smoothed)
    if flicker_hz := world.simulation.settings.get("flicker_corner"):
        hz = np.fft.rfftfreq(samples, interval_s)[1:]
        coupled = np.prod([1 + (corner_hz / hz) ** 2 for corner_hz in _couplings_hz(world)], axis=0)
        gains = gains * np.sqrt(np.concatenate([[1], (1 + flicker_hz / hz) / coupled]))
    return np.fft.irfft(white * (gains * density * math.sqrt(samples / interval_s) / 2), samples)


@functools.lru_cache(maxsize=16)
def _noise_gains(
    samples: int, interval_s: float, low_pass: tuple[float, int, str], smoothed: bool
) -> Reals:
    """The filter's gain at each bin, with the noise that sampling folds down onto it."""
    images = np.arange(-_ALIASED_BANDS, _ALIASED_BANDS + 1)[:, None] / interval_s
    hz = np.fft.rfftfreq(samples, interval_s) + images
    gains = np.abs(_low_pass(hz, *low_pass)) * (np.sinc(hz * interval_s) if smoothed else 1)
    return np.asarray(np.sqrt((gains**2).sum(axis=0)))
