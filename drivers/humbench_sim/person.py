"""The operator's hands and eyes, for the prompts of a run."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from humbench.sdk import Prompt
from humbench_sim.clock import BenchClock
from humbench_sim.physics import video
from humbench_sim.physics.digitizer import Acquisition, Setup
from humbench_sim.physics.spectrum import spectrum_dbm
from humbench_sim.physics.world import World

_SCREEN_POINTS = 1000
_WIDEST_SCALE_V = 2.0
_MARKER_RESOLUTION_HZ = 3.0


class Person:
    def __init__(self, world: World, clock: BenchClock) -> None:
        self._world, self._clock = world, clock
        self._random = world.random("person")
        self._screen = "line", 0.05
        self._averages = 1
        self._marker_hz = 0.0

    def act(self, prompt: Prompt) -> float | None:
        if prompt.action == "read":
            return self._read(f"{prompt.role}.{prompt.quantity}")
        if prompt.action == "connect":
            self._world.connect(prompt.path)
        else:
            self._set(f"{prompt.role}.{prompt.quantity}", prompt.value)
        self._world.settle()
        return None

    def _set(self, knob: str, value: Any) -> None:
        world = self._world
        carrier, power, outline = world.carrier, world.power, world.dut.outline
        plain = {
            "generator.frequency": (carrier, "hz"),
            "generator.level": (carrier, "dbm"),
            "generator.output": (carrier, "on"),
            "attenuator.attenuation": (world, "attenuation_db"),
            "switch.position": (world, "switch_position"),
            "oscilloscope.averages": (self, "_averages"),
            "spectrum_analyzer.marker": (self, "_marker_hz"),
        }
        match knob:
            case _ if knob in plain:
                setattr(*plain[knob], value)
            case "generator.am_rate":
                carrier.am_hz = carrier.trigger_hz = value
            case "generator.am_depth":
                carrier.am_depth = value / 100
            case "supply.output":
                power.on, power.volts, power.hz = value, outline.supply_v, outline.line_hz
            case "load.current":
                power.load_ohms = world.ohms_for(value) if value else math.inf
            case "chamber.temperature":
                world.chamber.steer(value, world.now())
            case "oscilloscope.line_sweep" | "oscilloscope.tone_sweep":
                self._screen = knob.removeprefix("oscilloscope.").removesuffix("_sweep"), value
            case _:
                raise ValueError(f"the virtual operator cannot set {knob}")

    def _read(self, display: str) -> float:
        world = self._world
        readers: dict[str, Callable[[], float]] = {
            "power_analyzer.current": lambda: round(world.amps, 2),
            "voltmeter.voltage": lambda: round(
                world.detected().dc_v * (1 + world.actual.voltmeter), 5
            ),
            "test_point.level": lambda: round(max(world.output_dbmv, -60.0), 1),
            "chamber.temperature": self._read_steady_chamber,
            "oscilloscope.peak_to_peak": self._read_screen,
            "oscilloscope.period": lambda: 1 / world.carrier.am_hz,
            "spectrum_analyzer.level": self._read_marker,
        }
        if display not in readers:
            raise ValueError(f"the virtual operator cannot read {display}")
        return readers[display]()

    def _read_steady_chamber(self) -> float:
        chamber = self._world.chamber
        self._clock.advance(chamber.steady_at_s())
        return round(chamber.celsius(self._world.now()), 1)

    def _read_screen(self) -> float:
        scale_v = _WIDEST_SCALE_V
        for _ in range(3):
            scale_v = max(float(np.abs(self._sweep(scale_v, 1)).max()) / 3, 1e-3)
        return float(f"{np.ptp(self._sweep(scale_v, self._averages)):.3g}")

    def _sweep(self, scale_v: float, averages: int) -> np.ndarray:
        trigger, window_s = self._screen
        setup = Setup(
            window_s, 0, scale_v, 4, 32, trigger=trigger, averages=averages, auto_trigger=True
        )
        video.forget_the_past(self._world)
        acquisition = Acquisition(self._world, setup, averages)
        self._clock.wait_until(acquisition.ends_s)
        return acquisition.volts(_SCREEN_POINTS)

    def _read_marker(self) -> float:
        hz = np.array([self._marker_hz])
        return round(
            float(spectrum_dbm(self._world, hz, _MARKER_RESOLUTION_HZ, 10, self._random)[0]), 2
        )
