"""How near the figures come to the virtual DUT's hum. Exits 1 if a target is missed.

Usage: python benchmarks/accuracy.py [--mains RECORDING.wav]
"""

import argparse
import itertools
import statistics
import sys
import wave

import numpy as np

import harness
from support.rig import BOTH, REFERENCE_FILTER, Rig, measure, supply_at

SHAPES = ("sine", "ripple", "saturation")
LINES_HZ = (50, 60)
POLARITIES = ("positive", "negative")
ACQUISITIONS = ("standard", "fast")
NO_FLOOR = {"floor": "-160 dB"}


def repeats(count):
    """Neighbouring frequencies, where the hum is the same and the noise is new."""
    return [f"{50 + number} MHz" for number in range(count)]


def points_at(hum_db, shape, line_hz, count, bench=None, simulation=None, **plan):
    seed = round(-hum_db) + 1000 * line_hz + 100 * SHAPES.index(shape)
    simulation = {"seed": seed, "dut": {"hum": f"{hum_db} dB", "shape": shape}} | (simulation or {})
    bench = {"filter": REFERENCE_FILTER} if bench is None else bench
    plan |= {"supply": supply_at(line_hz), "frequencies": repeats(count)}
    ran = measure(NO_FLOOR | simulation, None, bench, **plan)
    assert ran.result["status"] == "complete", ran.reason
    return ran.points


def errors(points, key, hum_db):
    return [point[key] - hum_db for point in points]


def _standard_figure(case):
    floor, hum_db, shape, line_hz, polarity = case
    simulation = {"detector": {"polarity": polarity}, **floor}
    points = points_at(hum_db, shape, line_hz, 4, {}, simulation, method=BOTH)
    return errors(points, "hum_db", hum_db)


def standard_figure(targets):
    def span(floor):
        cases = itertools.product([floor], (-50, -55, -60), SHAPES, LINES_HZ, POLARITIES)
        found = np.concatenate(list(harness.in_parallel(_standard_figure, cases)))
        beyond = int(np.sum(np.abs(found) > 0.5))
        return f"{min(found):+.2f} to {max(found):+.2f} dB; {beyond} of {found.size} beyond", beyond

    figure, beyond = span(NO_FLOOR)
    targets.show(f"hum_db, -50 to -60 dB: {figure}", "within 0.5 dB", not beyond)
    print(f"The same, with the default floor adding to the hum: {span({'floor': '-92 dB'})[0]}")


def _depth(case):
    acquisition, hum_db, shape, line_hz = case
    points = points_at(hum_db, shape, line_hz, 40, acquisition=acquisition)
    harmonic = errors(points, "hum_harmonic_db", hum_db)
    plain = errors(points, "hum_db", hum_db)
    return statistics.mean(harmonic), statistics.stdev(harmonic), statistics.mean(plain)


def depth(targets):
    for acquisition, hum_db in itertools.product(ACQUISITIONS, (-60, -70, -80)):
        cases = itertools.product([acquisition], [hum_db], SHAPES, LINES_HZ)
        means, spreads, plain = zip(*harness.in_parallel(_depth, cases), strict=True)
        figure = (
            f"{acquisition}, {hum_db} dB: mean error {min(means):+.2f} to {max(means):+.2f} dB, "
            f"scatter up to {max(spreads):.2f}; peak-to-peak {min(plain):+.2f} to {max(plain):+.2f}"
        )
        targets.show(figure, "mean within 0.3 dB", max(map(abs, means)) <= 0.3)


def no_hum(targets):
    for line_hz in LINES_HZ:
        points = points_at(-160, "sine", line_hz, 40)
        plain, bound = (
            statistics.mean(errors(points, k, 0)) for k in ("hum_db", "hum_harmonic_db")
        )
        figure = f"No hum, {line_hz} Hz: {bound:.1f} dB, against {plain:.1f} dB peak-to-peak"
        targets.show(figure, "10 dB lower", plain - bound >= 10)


def _strong(case):
    points = points_at(-37, *case, 12, method="differential-voltage")
    return errors(points, "hum_harmonic_db", -37), errors(points, "hum_db", -37)


def strong_hum(targets):
    both = zip(*harness.in_parallel(_strong, itertools.product(SHAPES, LINES_HZ)), strict=True)
    harmonic, plain = (max(map(abs, itertools.chain(*each))) for each in both)
    figure = f"Differential, -37 dB: worst error {harmonic:.2f} dB; peak-to-peak {plain:.2f} dB"
    targets.show(figure, "within 0.3 dB", harmonic <= 0.3)


def recorded_phase(path):
    """Each upward zero crossing's time, and how many cycles it is ahead of a true 50 Hz."""
    with wave.open(path) as recording:
        rate = recording.getframerate()
        volts = np.frombuffer(recording.readframes(recording.getnframes()), "<i2").astype(float)
    volts -= volts.mean()
    below = np.flatnonzero((volts[:-1] < 0) & (volts[1:] >= 0))
    seconds = (below + volts[below] / (volts[below] - volts[below + 1])) / rate
    seconds -= seconds[0]
    return seconds, np.arange(seconds.size) - 50 * seconds


def _fast_mean(case):
    shape, line_hz, offset_hz, mains = case
    simulation = {"dut": {"hum": "-60 dB", "shape": shape}, "line": {"offset": f"{offset_hz} Hz"}}
    with Rig(NO_FLOOR | simulation, filter=REFERENCE_FILTER) as rig:
        rig.world.line.wander = recorded_phase(mains) if mains else None
        points = rig.run(
            acquisition="fast", supply=supply_at(line_hz), frequencies=repeats(40)
        ).points
    return [statistics.mean(errors(points, key, -60)) for key in ("hum_db", "hum_harmonic_db")]


def unsteady_line(targets, mains):
    lines = {"0.5 Hz off": list(itertools.product(LINES_HZ, (-0.5, 0.5), [None]))}
    if mains:
        lines["the recorded mains"] = [(50, 0, mains)]
    for name, kinds in lines.items():
        cases = [(shape, *kind) for shape in SHAPES for kind in kinds]
        steady = [(shape, line_hz, 0, None) for shape, line_hz, *_ in cases]
        found = np.array(list(harness.in_parallel(_fast_mean, cases + steady)))
        worst_db = np.abs(found[: len(cases)] - found[len(cases) :]).max()
        targets.show(
            f"Fast, {name}: {worst_db:.3f} dB from a steady line", "0.1 dB", worst_db <= 0.1
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mains", help="a mono 16-bit recording of 50 Hz mains")
    mains, targets = parser.parse_args().mains, harness.Targets()
    for benchmark in (standard_figure, depth, no_hum, strong_hum):
        benchmark(targets)
    unsteady_line(targets, mains)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
