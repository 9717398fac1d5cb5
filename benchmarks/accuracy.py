"""How near the figures come to the virtual DUT's hum. Exits 1 if a target is missed.

Usage: python benchmarks/accuracy.py [PART]... [--mains RECORDING.wav] [--jobs N]

The bench is the realistic one, with its couplings undeclared, unless a line says otherwise.
"""

import argparse
import itertools
import statistics
import sys
import wave
from functools import partial
from unittest import mock

import numpy as np

import drawn
import harness
from humbench.procedure import calibration
from support.rig import BOTH, REFERENCE_FILTER, Rig, measure, supply_at

SHAPES = ("sine", "ripple", "saturation")
LINES_HZ = (50, 60)
POLARITIES = ("positive", "negative")
ACQUISITIONS = ("standard", "fast")
NO_FLOOR = {"realistic": True, "floor": "-160 dB"}
POINTS = 16  # for a mean
PAIRS = {
    "keysight-infiniivision": "keysight-mxg",
    "tektronix-mso": "rs-smb100a",
    "rs-rtb2000": "rs-smb100a",
    "rigol-ds1000z": "rigol-dsg800",
    "siglent-sds2000x": "siglent-ssg3000x",
}


def repeats(count):
    """Neighbouring frequencies, where the hum is the same and the noise is new."""
    return [f"{50 + number} MHz" for number in range(count)]


def points_at(hum_db, shape, line_hz, count, bench=None, simulation=None, **plan):
    seed = round(-hum_db) + 1000 * line_hz + 100 * len(shape)
    simulation = {"seed": seed, "dut": {"hum": f"{hum_db} dB", "shape": shape}} | (simulation or {})
    bench = {"filter": REFERENCE_FILTER} if bench is None else bench
    plan |= {"supply": supply_at(line_hz), "frequencies": repeats(count)}
    ran = measure(NO_FLOOR | simulation, None, bench, **plan)
    assert ran.result["status"] == "complete", ran.reason
    return ran.points


def errors(points, key, hum_db):
    return [point[key] - hum_db for point in points]


def _standard_figure(case):
    keys, hum_db, shape, (line_hz, polarity) = case
    simulation = {"detector": {"polarity": polarity}, **keys}
    points = points_at(hum_db, shape, line_hz, 2, {}, simulation, method=BOTH)
    return errors(points, "hum_db", hum_db)


def standard_figure(targets, each):
    def span(simulation):
        pairs = zip(LINES_HZ, POLARITIES, strict=True)
        cases = itertools.product([simulation], (-50, -60), SHAPES, pairs)
        found = np.concatenate(list(each(_standard_figure, cases)))
        beyond = int(np.sum(np.abs(found) > 0.5))
        return f"{min(found):+.2f} to {max(found):+.2f} dB; {beyond} of {found.size} beyond", beyond

    figure, beyond = span({"realistic": False})
    targets.show(
        f"hum_db, -50 to -60 dB, on the ideal bench: {figure}", "within 0.5 dB", not beyond
    )
    print(f"The same on the realistic bench, whose faults it leaves uncorrected: {span({})[0]}")


def _self_calibrated(case):
    floor, hum_db, shape, (line_hz, corner_hz) = case
    simulation = {"actual": {"filter_corner": f"{corner_hz} Hz"}, "floor": floor}
    points = points_at(
        hum_db, shape, line_hz, 1, None, simulation, method=BOTH, estimator="harmonic"
    )
    return [(point["judged_db"] - hum_db, point["uncertainty_db"]) for point in points]


def self_calibration(targets, each):
    """The filter is declared at 1 kHz, and is 35 % below or above that."""
    for floor, hum_db in itertools.product(("-92 dB", "-160 dB"), (-56, -62, -68)):
        cases = itertools.product(
            [floor], [hum_db], (*SHAPES, "trapezoid"), ((60, 650), (50, 1350))
        )
        found, sizes = np.concatenate(list(each(_self_calibrated, cases))).T
        where = f"Harmonic estimate, {hum_db} dB, floor {floor} at 15 A:"
        figure = f"{where} U {np.median(sizes):.2f} dB in the median, {sizes.max():.2f} at most"
        targets.show(figure, "0.5 dB", sizes.max() <= 0.5)
        worst_db = np.abs(found).max()
        targets.show(
            f"  worst error of {found.size}, {worst_db:.2f} dB", "0.25 dB", worst_db <= 0.25
        )


def _added_seconds(oscilloscope):
    seconds = []

    def timed(step):
        def clocked(live, *arguments):
            began_s, found = live.clock.now(), step(live, *arguments)
            seconds.append(live.clock.now() - began_s)
            return found

        return clocked

    steps = {
        it: timed(getattr(calibration, it)) for it in ("wait_for_the_preamplifier", "measure_chain")
    }
    with mock.patch.multiple(calibration, **steps):
        instruments = {"oscilloscope": oscilloscope, "generator": PAIRS[oscilloscope]}
        measure(NO_FLOOR, instruments, acquisition="fast")
    return sum(seconds)


def added_time(targets, each):
    for oscilloscope, seconds in zip(PAIRS, each(_added_seconds, PAIRS), strict=True):
        figure = f"Self-calibration with {oscilloscope}: {seconds:.1f} s on the bench's clock"
        targets.show(figure, "under 10 s", seconds < 10)


def _depth(case):
    acquisition, hum_db, shape, line_hz = case
    points = points_at(hum_db, shape, line_hz, POINTS, acquisition=acquisition)
    harmonic = errors(points, "hum_harmonic_db", hum_db)
    plain = errors(points, "hum_db", hum_db)
    return statistics.mean(harmonic), statistics.stdev(harmonic), statistics.mean(plain)


def depth(targets, each):
    for acquisition, hum_db in itertools.product(ACQUISITIONS, (-60, -80)):
        cases = itertools.product([acquisition], [hum_db], SHAPES, LINES_HZ)
        means, spreads, plain = zip(*each(_depth, cases), strict=True)
        figure = (
            f"{acquisition}, {hum_db} dB: mean error {min(means):+.2f} to {max(means):+.2f} dB, "
            f"scatter up to {max(spreads):.2f}; peak-to-peak {min(plain):+.2f} to {max(plain):+.2f}"
        )
        targets.show(figure, "mean within 0.3 dB", max(map(abs, means)) <= 0.3)


def no_hum(targets, each):
    for line_hz in LINES_HZ:
        points = points_at(-160, "sine", line_hz, POINTS)
        plain, bound = (
            statistics.mean(errors(points, k, 0)) for k in ("hum_db", "hum_harmonic_db")
        )
        figure = f"No hum, {line_hz} Hz: {bound:.1f} dB, against {plain:.1f} dB peak-to-peak"
        targets.show(figure, "10 dB lower", plain - bound >= 10)


def _strong(case):
    points = points_at(-37, *case, 6, method="differential-voltage")
    return errors(points, "hum_harmonic_db", -37), errors(points, "hum_db", -37)


def strong_hum(targets, each):
    both = zip(*each(_strong, itertools.product(SHAPES, LINES_HZ)), strict=True)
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
            acquisition="fast", supply=supply_at(line_hz), frequencies=repeats(POINTS)
        ).points
    return [statistics.mean(errors(points, key, -60)) for key in ("hum_db", "hum_harmonic_db")]


def unsteady_line(targets, each, mains=None):
    lines = {"0.5 Hz off": list(itertools.product(LINES_HZ, (-0.5, 0.5), [None]))}
    if mains:
        lines["the recorded mains"] = [(50, 0, mains)]
    for name, kinds in lines.items():
        cases = [(shape, *kind) for shape in SHAPES for kind in kinds]
        steady = [(shape, line_hz, 0, None) for shape, line_hz, *_ in cases]
        found = np.array(list(each(_fast_mean, cases + steady)))
        worst_db = np.abs(found[: len(cases)] - found[len(cases) :]).max()
        targets.show(
            f"Fast, {name}: {worst_db:.3f} dB from a steady line", "0.1 dB", worst_db <= 0.1
        )


def main():
    parts = (
        self_calibration,
        added_time,
        standard_figure,
        depth,
        no_hum,
        strong_hum,
        unsteady_line,
    )
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(by_name))
    parser.add_argument("--mains", help="a mono 16-bit recording of 50 Hz mains")
    parser.add_argument("--jobs", type=int, default=1)
    arguments, targets = parser.parse_args(), harness.Targets()
    if unknown := set(arguments.parts) - set(by_name):
        parser.error(f"there is no part {unknown.pop()}")
    by_name["unsteady_line"] = partial(unsteady_line, mains=arguments.mains)
    for name in arguments.parts or by_name:
        by_name[name](targets, partial(drawn.in_parallel, jobs=arguments.jobs))
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
