"""The operator's hands and eyes, for the prompts of a run."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from humbench.sdk import Prompt
from humbench_sim.clock import BenchClock
from humbench_sim.faults import Fault, Faults
from humbench_sim.physics import video
from humbench_sim.physics.digitizer import Acquisition, Setup
from humbench_sim.physics.spectrum import spectrum_dbm
from humbench_sim.physics.world import World

_SCREEN_POINTS = 1000
_WIDEST_SCALE_V = 2.0
_MARKER_RESOLUTION_HZ = 3.0


class Person:
    def __init__(self, world: World, clock: BenchClock, faults: Faults | None = None) -> None:
        self._world, self._clock = world, clock
        self._faults = faults or Faults(world, ())
        self._random = world.random("person")
        self._screen = "line", 0.05
        self._averages = 1
        self._marker_hz = 0.0

    def act(self, prompt: Prompt) -> float | None:
        action: str = prompt.action
        lapses = self._faults.lapses(prompt)
        if action == "read":
            if prompt.most is not None:
                self._turn_the_level(prompt.value or 0.0, prompt.most)
            reading = self._read(f"{prompt.role}.{prompt.quantity}")
            return functools.reduce(self._miscopy, lapses, reading)
        if action == "identify":
            self._world.call_for_next_unit()
        if lapses:
            return None
        if action == "set":
            self._set(f"{prompt.role}.{prompt.quantity}", prompt.value)
        else:
            self._world.connect(prompt.path)
            self._faults.mend("jumper_back", *["unit_swapped"] * (action == "identify"))
        self._world.settle()
        return None

    def _turn_the_level(self, wanted_v: float, most_dbm: float) -> None:
        """In steps of 0.01 dB, to the highest at which the voltmeter shows no more than that."""
        carrier, low, high = self._world.carrier, -11_000, round(most_dbm * 100) + 1
        while high - low > 1:
            middle = (low + high) // 2
            carrier.dbm = middle / 100
            is_over = abs(self._read("voltmeter.voltage")) > wanted_v
            low, high = (low, middle) if is_over else (middle, high)
        carrier.dbm = low / 100
        self._world.settle()

    def _miscopy(self, reading: float, lapse: Fault) -> float:
        if lapse.kind != "slipped_digit":
            return float(f"{reading * lapse.size('factor'):.12g}")
        text = f"{reading:+.11e}"
        place = int(self._random.choice([1, 3]))  # the first two digits, around the point
        others = [digit for digit in "0123456789"[place == 1 :] if digit != text[place]]
        return float(text[:place] + str(self._random.choice(others)) + text[place + 1 :])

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
                if value:  # whoever turns its knob sees that it has dropped out
                    self._faults.mend("load_dropout")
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
            "power_analyzer.voltage": lambda: round(world.volts, 1),
            "power_analyzer.frequency": lambda: round(self._supply_hz() * world.power.on, 2),
            "voltmeter.voltage": lambda: round(
                world.detected().dc_v * (1 + world.actual.voltmeter), 5
            ),
            "generator.level": lambda: world.carrier.dbm,
            "test_point.level": lambda: round(max(world.output_dbmv, -60.0), 1),
            "chamber.temperature": self._read_steady_chamber,
            "oscilloscope.peak_to_peak": self._read_screen,
            "oscilloscope.period": self._read_period,
            "spectrum_analyzer.level": self._read_marker,
        }
        if display not in readers:
            raise ValueError(f"the virtual operator cannot read {display}")
        return readers[display]()

    def _supply_hz(self) -> float:
        return self._world.live_line.running_hz(self._world.power.hz)

    def _read_period(self) -> float:
        carrier = self._world.carrier
        return 1 / (carrier.am_hz if carrier.am_depth else self._supply_hz())

    def _read_steady_chamber(self) -> float:
        chamber = self._world.chamber
        self._clock.advance(chamber.steady_at_s())
        self._faults.catch_up()
        return round(chamber.celsius(self._world.now()), 1)

    def _read_screen(self) -> float:
        self._clock.wait_until(video.recovered_at_s(self._world))  # nobody reads a sliding trace
        scale_v = _WIDEST_SCALE_V
        for _ in range(3):
            scale_v = max(float(np.abs(self._sweep(scale_v, 1)).max()) / 3, 1e-3)
        return float(f"{np.ptp(self._sweep(scale_v, max(int(self._averages), 1))):.3g}")

    def _sweep(self, scale_v: float, averages: int) -> np.ndarray:
        trigger, window_s = self._screen
        setup = Setup(
            window_s, 0, scale_v, 4, 32, trigger=trigger, averages=averages, auto_trigger=True
        )
        video.forget_the_past(self._world)
        acquisition = Acquisition(self._world, setup, averages)
        self._clock.wait_until(acquisition.ends_s)
        self._faults.catch_up()
        return acquisition.volts(_SCREEN_POINTS)

    def _read_marker(self) -> float:
        hz = np.array([self._marker_hz])
        return round(
            float(spectrum_dbm(self._world, hz, _MARKER_RESOLUTION_HZ, 10, self._random)[0]), 2
        )
