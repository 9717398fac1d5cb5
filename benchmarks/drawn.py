"""Benches and plans drawn at random, for the campaigns."""

from concurrent.futures import ProcessPoolExecutor

import harness  # noqa: F401
from humbench import api
from support.rig import DRIVERS, Rig, plan_text, supply_at

METHODS = ("one-db-delta", "differential-voltage", "sidebands")
ACQUISITIONS = ("standard", "fast")
ESTIMATORS = ("standard", "harmonic")
DECISIONS = ("simple", "guarded")
BENCHES = ("programmable", "mixed", "manual")
SHAPES = ("sine", "ripple", "saturation")
_TIME_DOMAIN = METHODS[:2]
_DRAWS = 200


def instruments(draw, bench, method):
    """The rig's instruments, with none, some or all of them worked by hand."""
    drivers = DRIVERS | {
        "generator": draw.choice(["keysight-mxg", "rs-smb100a"]),
        "oscilloscope": draw.choice(["keysight-infiniivision", "tektronix-mso"]),
        "supply": draw.choice(["chroma-61500", "keysight-ac6800"]),
    }
    if method not in _TIME_DOMAIN or draw.random() < 0.15:
        drivers["spectrum_analyzer"] = "keysight-xseries"
    by_hand = {"programmable": 0, "mixed": 0.4, "manual": 1}[bench]
    return {role: "manual" if draw.random() < by_hand else it for role, it in drivers.items()}


def way_of_measuring(draw, bench):
    """Plan keys, and instruments that humbench accepts for them."""
    for _ in range(_DRAWS):
        plan = {
            "method": draw.choice(METHODS),
            "acquisition": draw.choice(ACQUISITIONS),
            "estimator": draw.choice(ESTIMATORS),
            "decision": draw.choice(DECISIONS),
            "supply": supply_at(draw.choice([50, 60])),
        }
        drivers = instruments(draw, bench, plan["method"])
        with Rig({}, drivers, test_point_loss="20 dB") as rig:
            errors = api.validate(rig.write("plan.yaml", plan_text(**plan)), rig.bench)
        if not errors:
            return plan, drivers
    raise ValueError(f"no plan suits a {bench} bench: {errors}")


def within_tolerances(draw, corner_hz=1000):
    """A realistic bench's `simulation`, with each error drawn within its default tolerance."""

    def within(half_width):
        return draw.uniform(-half_width, half_width)

    return {
        "seed": draw.randrange(2**31),
        "realistic": True,
        "floor": f"{draw.uniform(-100, -86):.1f} dB",
        "floor_phase": draw.uniform(0, 180),
        "flicker_corner": f"{draw.uniform(0, 300):.0f} Hz",
        "detector": {"linearity": f"{within(0.1):.4f} dB"},
        "generator": {
            "level_error": f"{draw.uniform(0, 0.1):.4f} dB",
            "seam": f"{draw.uniform(0, 0.1):.4f} dB",
        },
        "actual": {
            "step": f"{1 + within(0.1 / 9):.5f} dB",  # 0.1 dB over the levels that are fitted
            "am_depth": f"{0.5 * (1 + within(0.1)):.4f} %",
            "voltmeter": f"{within(0.1):.4f} %",
            "preamp_gain": 100 * (1 + within(0.02)),
            "oscilloscope": f"{within(3):.3f} %",
            "filter_corner": f"{corner_hz * (1 + within(0.1)):.0f} Hz",
            "coupling": f"{draw.uniform(0.5, 2):.2f} Hz",
            "oscilloscope_coupling": f"{draw.uniform(2, 10):.2f} Hz",
            "spectrum_analyzer": f"{within(0.3):.3f} dB",
        },
    }


def in_parallel(work, numbers, jobs, together=1):
    if jobs == 1:
        yield from map(work, numbers)
        return
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(work, numbers, chunksize=together)
