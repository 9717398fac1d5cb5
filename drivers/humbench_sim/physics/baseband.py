"""What a signal analyzer records at the RF test point, as I and Q."""

import math
from dataclasses import dataclass

import numpy as np

from humbench_sim.physics import shapes
from humbench_sim.physics.shapes import Phasors, Reals
from humbench_sim.physics.spectrum import NOISE_DBM_PER_HZ, PHASE_NOISE_DBC_PER_HZ, carrier_dbm
from humbench_sim.physics.world import Detected, World

_VOLTS_AT_0_DBM = math.sqrt(50e-3)
_COMPRESSION_DBM = 3.0  # at the mixer, for 1 dB
_CLIPPING_DBM = -5.0  # at the mixer, for the converter's full scale
_FLAT_SHARE = 0.8  # of the sample rate
_TILT_DB_PER_HZ = 0.005 / 1000  # of the passband; it turns a little phase modulation into AM


@dataclass(frozen=True)
class Capture:
    center_hz: float
    rate_hz: float
    samples: int
    attenuation_db: float
    since_s: float
    gaussian: bool = False  # a filter that is 3 dB down at the band's edge, in place of a flat one


def iq_volts(world: World, capture: Capture, random: np.random.Generator) -> Phasors:
    """Rms volts at 50 Ω. A record, now past, holds each state that the bench went through."""
    at_s = capture.since_s + np.arange(capture.samples) / capture.rate_hz
    volts = np.zeros(at_s.size, np.complex128)
    for detected, its in world.spans(at_s):
        volts[its] = _carrier(world, detected, capture, at_s[its], random)
    settings = world.simulation.settings.get("analyzer", {})
    noise_v = _VOLTS_AT_0_DBM * 10 ** ((NOISE_DBM_PER_HZ + capture.attenuation_db) / 20)
    if "noise" in settings and (level_v := np.abs(volts).mean()):
        noise_v = level_v * 10 ** (settings["noise"] / 20)
    white = random.standard_normal(2 * at_s.size).view(np.complex128)
    volts += white * noise_v * math.sqrt(capture.rate_hz / 2)
    return _through_the_mixer(volts, capture.attenuation_db)


def _carrier(
    world: World, detected: Detected, capture: Capture, at_s: Reals, random: np.random.Generator
) -> Phasors:
    offset_hz, edge_hz = detected.carrier_hz - capture.center_hz, _FLAT_SHARE * capture.rate_hz / 2
    if abs(offset_hz) > edge_hz or not at_s.size:
        return np.zeros(at_s.size, np.complex128)
    settings = world.simulation.settings

    def passed(hz: Reals) -> Reals:
        """The gain at these distances from the carrier."""
        away = (offset_hz + hz) / edge_hz
        shape = 2 ** (-(away**2) / 2) if capture.gaussian else np.abs(away) <= 1
        return np.asarray(shape * 10 ** (_TILT_DB_PER_HZ * hz / 20))

    def filtered(am: Phasors, pm: Phasors, hz: Reals) -> tuple[Phasors, Phasors]:
        """Sidebands that pass unequally mix the two kinds of modulation."""
        above, below = (passed(side * hz) / passed(0 * hz) for side in (1, -1))
        even, odd = (above + below) / 2, (above - below) / 2
        return even * am + 1j * odd * pm, even * pm - 1j * odd * am

    hum = world.modulation(detected)
    harmonics_hz = detected.supply_hz * np.arange(1.0, hum.size + 1)
    cycles = detected.line.supply_phase(at_s, detected.supply_hz) % 1
    am, pm = (
        np.interp(cycles, np.arange(shapes.POINTS) / shapes.POINTS, shapes.cycle(each), period=1)
        for each in filtered(hum, world.phase_modulation(detected), harmonics_hz)
    )
    tones = [(detected.am_depth, detected.am_hz)]
    if other := settings.get("disturbance"):
        tones.append((shapes.swing(other["level"]) / 2, other["frequency"]))
    for depth, hz in tones:
        seen = filtered(np.array([depth + 0j]), np.zeros(1, np.complex128), np.array([hz]))[0]
        am += seen[0].real * np.sin(2 * np.pi * hz * at_s)
    am *= 10 ** (settings.get("analyzer", {}).get("linearity", 0.0) / 20)
    jitter = 10 ** (PHASE_NOISE_DBC_PER_HZ / 20) * math.sqrt(capture.rate_hz)
    pm += jitter * random.standard_normal(at_s.size) + 2 * np.pi * offset_hz * at_s
    level_v = _VOLTS_AT_0_DBM * 10 ** (carrier_dbm(world, detected) / 20) * passed(np.zeros(1))
    return np.asarray(level_v * (1 + am) * np.exp(1j * pm))


def _through_the_mixer(volts: Phasors, attenuation_db: float) -> Phasors:
    def at_the_input(mixer_dbm: float) -> float:
        return float(_VOLTS_AT_0_DBM * 10 ** ((mixer_dbm + attenuation_db) / 20))

    squeeze = (10 ** (1 / 10) - 1) * (np.abs(volts) / at_the_input(_COMPRESSION_DBM)) ** 2
    volts = volts / np.sqrt(1 + squeeze)
    return np.asarray(volts / np.maximum(np.abs(volts) / at_the_input(_CLIPPING_DBM), 1))
