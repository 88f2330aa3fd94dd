"""Finding periods in the data.

A period is a comb of harmonics. Each candidate is scored by how far the periodogram stands above
its local background along that comb, less a charge for every tooth, so that a multiple of the
true period pays for its empty teeth and a harmonic of it misses full ones.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.signal.windows import tukey
from scipy.special import gammaincc

from skseason._arrays import split_missing
from skseason._typing import Array
from skseason.stats._deterministic import Terms

WEEKS_IN_YEAR = 365.25 / 7
# The periods that clocks and calendars produce. They are few, so they need less evidence.
_CALENDAR = (4, 7, 12, 24, 48, 52, WEEKS_IN_YEAR, 96, 168, 288, 336, 365, 365.25, 672, 1440)
_CALENDAR_CREDIT = 4.0
# A tooth of noise scores 1 on average. Charging more makes empty teeth cost.
_CHARGE, _TEETH = 2.0, 24
# The score beyond log(length) that noise reaches in a few series of a hundred, and what a
# further period must add to that.
_THRESHOLD, _FURTHER = 2.0, 5.0
# Noise gives a tooth this score once in 150. Any other period must show its own fundamental.
_VISIBLE = 5.0
_FEWEST_CYCLES, _FEWEST_VALUES, _MOST_PERIODS = 2.5, 10, 3
_ALL_WHOLE_UP_TO, _PEAKS, _OVERSAMPLING = 120, 6, 8


@dataclass(frozen=True)
class _Spectrum:
    """A periodogram over its background, on a fine grid from frequency 0 to 1/2."""

    ratio: Array
    score: Array  # The ratio as minus the log of its p-value; NaN where a period has claimed it.
    length: int

    def teeth(self, values: Array, periods: Array) -> Array:
        """Read (period, harmonic - 1) off ``values``, with NaN beyond frequency 1/2."""
        frequency = np.arange(1, _TEETH + 1) / np.asarray(periods, dtype=float)[..., None]
        place = np.rint(np.minimum(frequency, 0.5) * 2 * (len(values) - 1)).astype(int)
        return np.where(frequency <= 0.5 + 1e-9, values[place], np.nan)

    def power(self, periods: Array) -> Array:
        """Sum the ratio along combs. Unlike the score, it is sharp in the period."""
        return np.asarray(np.nansum(self.teeth(self.ratio, periods), axis=-1))

    def without(self, period: float) -> "_Spectrum":
        """Hide the harmonics of a period, with the skirts that a moving pattern gives them."""
        cycles = np.linspace(0, 0.5, len(self.score)) * period
        reach = min(4 * period / self.length, 0.3)
        claimed = (np.abs(cycles - cycles.round()) < reach) & (cycles > 0.5)
        return replace(self, score=np.where(claimed, np.nan, self.score))


def detect_periods(x: Array) -> tuple[float, ...]:
    """Return the periods of one standardized series in rising order, or ``(1,)`` for none."""
    spectrum, found = _spectrum(x), set[float]()
    while spectrum and len(found) < _MOST_PERIODS:
        period = _best_period(spectrum, _THRESHOLD + _FURTHER * bool(found))
        if period is None or any(0.8 < period / other < 1.25 for other in found):
            break
        found |= _nested(spectrum, period)
        spectrum = spectrum.without(period)
    return tuple(sorted(found)) or (1,)


def fits_better(x: Array, exact: float, whole: float) -> bool:
    """Say whether a series follows the ``exact`` period significantly better than a ``whole`` one."""
    times = np.flatnonzero(~np.isnan(np.diff(x)))
    if len(times) < 2 * _FEWEST_CYCLES * whole:
        return False
    steps, harmonics = np.diff(x)[times], np.arange(1, min(int(whole / 2), _TEETH) + 1)
    steps = steps - steps.mean()
    first, second = (
        np.sum(np.abs(np.exp(-2j * np.pi / sp * np.outer(harmonics, times)) @ steps) ** 2)
        for sp in (exact, whole)
    )
    noise = max(steps @ steps * len(times) - 2 * max(first, second), 0.0)
    return bool(first - second > _VISIBLE * noise / len(times))


def _spectrum(x: Array) -> _Spectrum | None:
    if np.count_nonzero(x == x) < _FEWEST_VALUES:
        return None
    x = Terms("constant", trend=True).residuals(x[None])[0]
    values = split_missing(x)[0]
    if values @ values < 1e-18 * len(x):
        return None
    # A first-order filter flattens the background enough for a running median to follow it.
    white = x[1:] - max(values[1:] @ values[:-1] / (values @ values), 0) * x[:-1]
    white = split_missing(white)[0] * _taper(len(white))
    size = 2 * next_fast_len(_OVERSAMPLING * len(white) // 2)
    power = np.abs(rfft(white, size)) ** 2
    power[-1] /= 2  # At frequency 1/2 there is one coefficient, and the tail is twice as long.
    bins = np.linspace(0, len(white) / 2, len(power))
    knots = np.unique(np.geomspace(1, len(power), 24).astype(int)) - 1
    reach = np.clip(bins[knots] / 2, 10, 60 + bins[knots] / 20) * size / len(white)
    medians, counts = np.empty((2, len(knots)))
    for i, (knot, half) in enumerate(zip(knots, reach.astype(int), strict=True)):
        window = power[max(knot - half, 0) : knot + half + 1 : _OVERSAMPLING // 2]
        medians[i], counts[i] = (
            np.partition(window, len(window) // 2)[len(window) // 2],
            len(window),
        )
    background = np.interp(bins, bins[knots], medians) / math.log(2) + 1e-12 * power.max() + 1e-300
    # The median of k ordinates is as precise as the mean of k / 2, which sets the ratio's tail.
    precision = np.interp(bins, bins[knots], counts / 4)
    ratio = power / background
    return _Spectrum(ratio, precision * np.log1p(ratio / precision), len(white))


@lru_cache(maxsize=64)
def _taper(length: int) -> Array:
    return np.asarray(tukey(length + 2, 0.2)[1:-1])


def _best_period(spectrum: _Spectrum, threshold: float) -> float | None:
    score = np.nan_to_num(spectrum.score)
    peaks = np.flatnonzero((score[1:-1] > score[:-2]) & (score[1:-1] >= score[2:])) + 1
    at_peaks = 2 * (len(score) - 1) / peaks[np.argsort(score[peaks])[-_PEAKS:]]
    periods = np.r_[_CALENDAR, 2 : _ALL_WHOLE_UP_TO + 1, np.outer(at_peaks, [1, 2, 3]).ravel()]
    periods = periods[(periods * _FEWEST_CYCLES <= spectrum.length + 1)]
    calendar, teeth = np.isin(periods, _CALENDAR), spectrum.teeth(spectrum.score, periods)
    total = np.nancumsum(teeth - _CHARGE, axis=1).max(axis=1) + _CALENDAR_CREDIT * calendar
    total[~calendar & ~(teeth[:, 0] > _VISIBLE)] = -np.inf
    if not total.max(initial=0) > math.log(spectrum.length) + threshold - _CHARGE:
        return None
    return _snap(spectrum, _reduce(spectrum, float(periods[total.argmax()])))


def _reduce(spectrum: _Spectrum, period: float) -> float:
    """Step down to a divisor while the teeth that it lacks are empty."""
    teeth = spectrum.teeth(spectrum.score, np.array(period))
    for divisor in range(min(int(period / 2), _TEETH), 1, -1):
        shorter, lost = period / divisor, teeth[np.arange(1, _TEETH + 1) % divisor > 0]
        lost = lost[~np.isnan(lost)]
        # A weak series may show only some harmonics of a calendar period.
        doubtful = period in _CALENDAR and shorter not in _CALENDAR
        if doubtful and np.nanmax(teeth) < 3 * _VISIBLE:
            continue
        together = gammaincc(len(lost), lost.sum()) if len(lost) else 1.0
        if min(together, len(lost) * np.exp(-lost.max(initial=0)) or 1) > (
            0.02 if doubtful else 0.001
        ):
            return shorter
    return period


def _snap(spectrum: _Spectrum, period: float) -> float:
    """Prefer a calendar period, then a whole one, to the sharpest peak if they fit nearly as well."""
    nearby = period * (1 + np.linspace(-0.5, 0.5, 101) * period / spectrum.length)
    power = spectrum.power(nearby[nearby >= 2])
    best, peak = nearby[nearby >= 2][power.argmax()], power.max()
    # The peak of a moving pattern wanders by a good part of its own width.
    calendar = [c for c in _CALENDAR if abs(c - best) < 0.7 * best**2 / spectrum.length]
    for rivals, share in (calendar, 0.4), ([max(math.floor(best), 2), math.ceil(best)], 0.6):
        fit = spectrum.power(np.array(rivals)) if rivals else np.zeros(1)
        if fit.max() > share * peak - _VISIBLE and rivals:
            # Of two that fit alike, such as 52 and 52.18, the whole one is simpler.
            fit[[c != int(c) for c in rivals]] -= _CHARGE
            chosen = rivals[fit.argmax()]
            return int(chosen) if chosen == int(chosen) else chosen
    return float(f"{best:.5g}")


def _nested(spectrum: _Spectrum, period: float) -> set[float]:
    """Split a day off a week: a calendar period whose teeth tower over their neighbours."""
    teeth = spectrum.teeth(spectrum.ratio, np.array(period))
    for divisor in range(5, _TEETH - 1):
        shorter, beside = period / divisor, max(teeth[divisor - 2], teeth[divisor])
        if shorter in _CALENDAR and shorter > 4 and teeth[divisor - 1] > 2 * max(beside, _VISIBLE):
            return {int(shorter), period}
    return {period}
