"""Bursts of interference, as from a contactor or a thermostat: a short ring, at random times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humbench_sim.physics.shapes import Reals

_SLOT_S = 10.0  # each has its own draws, so a burst is there whoever looks, and however often
_RING_HZ = (150.0, 900.0)


@dataclass(frozen=True)
class Bursts:
    seed: int
    rate: float = 0.0
    level: float = -55.0
    duration: float = 0.003

    def shape(self, at_s: Reals) -> Reals | None:
        """Each has a peak-to-peak of about one. `at_s` never falls. None if there is none."""
        flat, found = at_s.ravel(), None
        for since_s, hz, phase in self._between(flat[0] - self.duration, flat[-1]):
            first, last = np.searchsorted(flat, (since_s, since_s + self.duration))
            if first < last:
                found = np.zeros(flat.size) if found is None else found
                into_s = flat[first:last] - since_s
                swell = np.sin(np.pi * into_s / self.duration)
                found[first:last] += swell * np.sin(2 * np.pi * hz * into_s + phase) / 2
        return None if found is None else found.reshape(at_s.shape)

    def _between(self, from_s: float, to_s: float) -> Iterator[tuple[float, float, float]]:
        if not self.rate:
            return
        for slot in range(max(math.floor(from_s / _SLOT_S), 0), math.floor(to_s / _SLOT_S) + 1):
            random = np.random.default_rng([self.seed, slot, *b"bursts"])
            for _ in range(random.poisson(self.rate * _SLOT_S)):
                since_s = (slot + random.uniform()) * _SLOT_S
                burst = since_s, random.uniform(*_RING_HZ), random.uniform(0, 2 * np.pi)
                if from_s <= since_s <= to_s:
                    yield burst
