"""A periodogram measured against its local background, read along combs of harmonics."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.signal import oaconvolve
from scipy.signal.windows import tukey

from skseason._arrays import count, split_missing
from skseason._typing import Array
from skseason.regression.terms import Terms

# The harmonics of a week of half hours.
TEETH = 168
_FEWEST_VALUES, _OVERSAMPLING, _LOW_BINS = 10, 8, 40
_SLOPES = np.array([0.0, 0.5, 0.8, 0.9, 0.97, 1.0])[:, None]
# A peak leaks 1 / pi^2 of its power one bin away. This is twice that, to cover the scatter.
_LEAKAGE = 0.2


@dataclass(frozen=True)
class Spectrum:
    """Values on a fine grid from frequency 0 to 1/2. Noise scores 1 on average."""

    power: Array
    ratio: Array  # The power over its background.
    score: Array  # The ratio as minus the log of its p-value; NaN where a period has claimed it.
    length: int

    @classmethod
    def of(cls, x: Array) -> "Spectrum | None":
        """Measure one standardized series, unless it is too short or a straight line."""
        if count(x) < _FEWEST_VALUES:
            return None
        x = Terms("constant", trend=True).residuals(x[None])[0]
        values = split_missing(x)[0]
        if values @ values < 1e-18 * len(x):
            return None
        size = 2 * next_fast_len(_OVERSAMPLING * len(x) // 2)
        power = _flattened(np.abs(rfft(values * _taper(len(x)), size)) ** 2, size / len(x))
        background, ordinates = _background(power, len(x))
        background = np.maximum(background, _skirts(power, size / len(x)))
        ratio = power / background
        # The median of k ordinates is as precise as the mean of k / 2, which sets the tail.
        score = ordinates / 2 * np.log1p(2 * ratio / ordinates)
        # At frequency 1/2 there is one coefficient instead of two, and the tail is longer.
        score[-_OVERSAMPLING // 2 :] *= 0.7
        return cls(power, ratio, score, len(x))

    def teeth(self, values: Array, periods: Array | float, most: int = TEETH) -> Array:
        """Read (period, harmonic - 1) off ``values``, with NaN beyond frequency 1/2."""
        frequency = np.arange(1, most + 1) / np.asarray(periods, dtype=float)[..., None]
        place = np.rint(np.minimum(frequency, 0.5) * 2 * (len(values) - 1)).astype(int)
        return np.where(frequency <= 0.5 + 1e-9, values[place], np.nan)

    def power_at(self, frequencies: Array) -> Array:
        """Interpolate the power between grid points, by a parabola."""
        place = np.minimum(frequencies, 0.5) * 2 * (len(self.power) - 1)
        nearest = np.clip(np.rint(place).astype(int), 1, len(self.power) - 2)
        low, middle, high = (self.power[nearest + step] for step in (-1, 0, 1))
        off = place - nearest
        return np.asarray(middle + off * (high - low) / 2 + off**2 * (high + low - 2 * middle) / 2)

    def without(self, period: float) -> "Spectrum":
        """Hide the harmonics of a period, with the skirts that a moving pattern gives them."""
        cycles = np.linspace(0, 0.5, len(self.score)) * period
        claimed = np.abs(cycles - cycles.round()) < min(4 * period / self.length, 0.3)
        return replace(self, score=np.where(claimed & (cycles > 0.5), np.nan, self.score))


def _flattened(power: Array, per_bin: float) -> Array:
    """Apply the first-order filter that best flattens the low frequencies, ignoring peaks.

    A running median can follow any other slope, but at the end it sees only one side.
    """
    angles = np.linspace(0, np.pi, len(power))
    low = np.arange(per_bin, min(_LOW_BINS * per_bin, len(power) - 1), per_bin / 2).astype(int)
    logs = np.log(power[low] * (1 + _SLOPES**2 - 2 * _SLOPES * np.cos(angles[low])) + 1e-300)
    roughness = np.abs(logs - np.median(logs, axis=1, keepdims=True)).sum(axis=1)
    slope = _SLOPES[roughness.argmin()]
    return np.asarray(power * (1 + slope**2 - 2 * slope * np.cos(angles)))


def _skirts(power: Array, per_bin: float) -> Array:
    """Return what peaks leak to their sides, which falls with the square of the distance."""
    reach = min(int(_LOW_BINS * per_bin), len(power) - 1)
    distance = np.abs(np.arange(-reach, reach + 1)) / per_bin
    kernel = _LEAKAGE * (distance > 1.5) / np.maximum(distance, 1) ** 2 / per_bin
    return np.asarray(oaconvolve(np.pad(power, reach, "reflect"), kernel, "valid"))


def _background(power: Array, length: int) -> tuple[Array, Array]:
    """Return a running median, scaled to the mean of noise, and the ordinates behind it."""
    bins, per_bin = np.linspace(0, length / 2, len(power)), 2 * len(power) / length
    knots = (
        np.unique(
            np.r_[np.geomspace(1, len(power), 12), np.linspace(1, len(power), 12)].astype(int)
        )
        - 1
    )
    # The window widens with the frequency, where a background changes more slowly.
    reach = (np.clip(bins[knots] / 2, 14, 60 + bins[knots] / 20) * per_bin).astype(int)
    medians, ordinates = np.empty((2, len(knots)))
    for i, (knot, half) in enumerate(zip(knots, reach, strict=True)):
        window = power[max(knot - half, 0) : knot + half + 1 : _OVERSAMPLING // 2]
        medians[i] = np.partition(window, len(window) // 2)[len(window) // 2]
        ordinates[i] = len(window) * (_OVERSAMPLING // 2) / per_bin
    floor = 1e-12 * power.max() + 1e-300
    return np.interp(bins, bins[knots], medians) / math.log(2) + floor, np.interp(
        bins, bins[knots], ordinates
    )


@lru_cache(maxsize=64)
def _taper(length: int) -> Array:
    return np.asarray(tukey(length + 2, 0.2)[1:-1])
