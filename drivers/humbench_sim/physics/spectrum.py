"""What a spectrum analyzer sees at the RF test point."""

import math

import numpy as np

from humbench_sim.physics import shapes
from humbench_sim.physics.shapes import Reals
from humbench_sim.physics.world import DBMV_AT_0_DBM, Detected, World

NOISE_DBM_PER_HZ = -150.0  # with no input attenuation
PHASE_NOISE_DBC_PER_HZ = -118.0
_NOISE_AVERAGES = 4
_MOMENTS = 100


def spectrum_dbm(
    world: World,
    hz: Reals,
    resolution_hz: float,
    attenuation_db: float,
    random: np.random.Generator,
    during_s: tuple[float, float] | None = None,
) -> Reals:
    """A record, now past, holds each state of the bench for its share of `during_s`."""
    states = [(world.detected(), 1.0)]
    if during_s:
        moments_s = np.linspace(*during_s, _MOMENTS, endpoint=False)
        states = [(then, moments_s[its].size / _MOMENTS) for then, its in world.spans(moments_s)]
    amplitude = sum(
        share * np.sqrt(_milliwatts(world, then, hz, resolution_hz, attenuation_db, random))
        for then, share in states
    )
    return np.asarray(20 * np.log10(amplitude))


def carrier_dbm(world: World, detected: Detected) -> float:
    return detected.output_dbmv - DBMV_AT_0_DBM - world.simulation.test_point_loss_db


def _milliwatts(
    world: World,
    detected: Detected,
    hz: Reals,
    resolution_hz: float,
    attenuation_db: float,
    random: np.random.Generator,
) -> Reals:
    carrier_mw, offsets_hz = 10 ** (carrier_dbm(world, detected) / 10), hz - detected.carrier_hz
    noise_mw = 10 ** ((NOISE_DBM_PER_HZ + attenuation_db) / 10)
    noise_mw += carrier_mw * 10 ** (PHASE_NOISE_DBC_PER_HZ / 10)
    scatter = random.gamma(_NOISE_AVERAGES, 1 / _NOISE_AVERAGES, hz.size)
    milliwatts = noise_mw * resolution_hz * scatter

    def add(offset_hz: float, share: float) -> None:
        near = np.flatnonzero(np.abs(offsets_hz - offset_hz) < 4 * resolution_hz)
        widths = (offsets_hz[near] - offset_hz) / resolution_hz
        milliwatts[near] += carrier_mw * share * np.exp(-4 * math.log(2) * widths**2)

    add(0.0, 1.0)
    scale_error = 10 ** (world.actual.spectrum_analyzer / 10)
    for offset_hz, depth in _modulations(world, detected):
        add(offset_hz, scale_error * (depth / 2) ** 2)
    return np.asarray(milliwatts)


def _modulations(world: World, detected: Detected) -> list[tuple[float, float]]:
    """Each sideband's offset, and the depth of the AM that would make it."""
    line_hz, am = detected.line.running_hz(detected.supply_hz), world.modulation(detected)
    tones = [(detected.am_hz, detected.am_depth)]
    if other := world.simulation.settings.get("disturbance"):
        tones.append((other["frequency"], shapes.swing(other["level"]) / 2))
    found = []
    for side in (1, -1):
        depths = np.abs(am + side * 1j * world.phase_modulation(detected))
        found += [(side * n * line_hz, float(depth)) for n, depth in enumerate(depths, 1)]
        found += [(side * hz, depth) for hz, depth in tones]
    return found
