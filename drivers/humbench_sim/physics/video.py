"""From the detector's output, through the filter and the preamplifier, to the oscilloscope."""

import functools
import itertools
import math

import numpy as np

from humbench_sim.physics import shapes
from humbench_sim.physics.shapes import Phasors, Reals
from humbench_sim.physics.world import Detected, World

_RAIL_V = 5.0
_LOOP_REFERENCE_V = 0.92  # a ground loop adds volts; its setting is the hum that they look like
_ALIASED_BANDS = 6
_RECOVERY_TIME_CONSTANTS = 25


def amplified_v(
    world: World, at_s: Reals, interval_s: float, random: np.random.Generator, *, smoothed: bool
) -> Reals:
    """A row for each sweep. A `smoothed` sample is the mean over its interval."""
    noise_v = _noise_v(world, at_s.shape, interval_s, random, smoothed=smoothed)
    first_s, last_s = at_s[0, 0], at_s[-1, -1]
    volts = np.zeros(at_s.shape)
    changes = [-math.inf, *(since_s for since_s, _ in world.history[1:]), math.inf]
    for (_, detected), (since_s, until_s) in zip(
        world.history, itertools.pairwise(changes), strict=True
    ):
        if since_s <= first_s and last_s < until_s:
            volts = _signal_v(world, detected, at_s, noise_v)
        elif since_s <= last_s and first_s < until_s:
            now = (at_s >= since_s) & (at_s < until_s)
            volts[now] = _signal_v(world, detected, at_s[now], noise_v[now])
    if world.actual.coupling:
        volts += _recovery_v(world, at_s)
    return np.clip(volts, -_RAIL_V, _RAIL_V, out=volts)


def forget_the_past(world: World) -> None:
    """Keep only what a sweep that begins now can still see."""
    coupling_hz = world.actual.coupling
    memory_s = _RECOVERY_TIME_CONSTANTS / (2 * math.pi * coupling_hz) if coupling_hz else 0.0
    past = sum(since_s <= world.now() - memory_s for since_s, _ in world.history)
    del world.history[: max(past - 1, 0)]


def _signal_v(world: World, detected: Detected, at_s: Reals, noise_v: Reals) -> Reals:
    settings, line, hz = world.simulation.settings, world.line, detected.supply_hz
    modulation = _periodic(world, world.modulation(detected), hz, line.supply_phase(at_s, hz))
    if detected.am_depth:
        modulation += _tone(world, detected.am_depth, detected.am_hz, at_s)
    if other := settings.get("disturbance"):
        modulation += _tone(world, shapes.swing(other["level"]) / 2, other["frequency"], at_s)
    volts = detected.volts_per_modulation * modulation + noise_v
    if "ground_loop" in settings:
        loop = shapes.harmonics("loop", hz) * shapes.swing(settings["ground_loop"])
        volts += _LOOP_REFERENCE_V * _periodic(world, loop, hz, line.mains_phase(at_s, hz))
    return volts * detected.preamp_gain


def _periodic(world: World, phasors: Phasors, hz: float, phase: Reals) -> Reals:
    table = shapes.cycle(phasors * _response(world, hz * np.arange(1.0, phasors.size + 1)))
    places = (phase * shapes.POINTS + 0.5).astype(np.int64) & (shapes.POINTS - 1)
    return np.asarray(table[places])


def _tone(world: World, amplitude: float, hz: float, at_s: Reals) -> Reals:
    gain = _response(world, np.array([hz]))[0]
    return np.asarray(amplitude * abs(gain) * np.sin(2 * np.pi * hz * at_s + np.angle(gain)))


def _recovery_v(world: World, at_s: Reals) -> Reals:
    """Each step of the detector's DC passes the coupling capacitor and dies away."""
    rate = 2 * math.pi * world.actual.coupling
    volts = np.zeros(at_s.shape)
    for (_, before), (since_s, after) in itertools.pairwise(world.history):
        if step_v := (after.dc_v - before.dc_v) * after.preamp_gain:
            volts += (at_s >= since_s) * step_v * np.exp(-rate * np.abs(at_s - since_s))
    return volts


def _filter_of(world: World) -> tuple[float, int, str]:
    simulation = world.simulation
    return world.actual.filter_corner, simulation.filter_order, simulation.filter_shape


def _response(world: World, hz: Reals) -> Phasors:
    high_pass = 1 / (1 + world.actual.coupling / (1j * hz))
    return np.asarray(_low_pass(hz, *_filter_of(world)) * high_pass)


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
    shape: tuple[int, ...],
    interval_s: float,
    random: np.random.Generator,
    *,
    smoothed: bool,
) -> Reals:
    sweeps, samples = shape
    density = world.simulation.settings.get("noise", 1e-6)
    gains = _noise_gains(samples, interval_s, _filter_of(world), smoothed)
    white = random.standard_normal((sweeps, 2 * gains.size)).view(np.complex128)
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
