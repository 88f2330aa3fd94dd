"""After the tests: measuring what each pattern looks like, for the words of its decision."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skseason._arrays import ROUNDING, count, extent, magnitude, mean
from skseason._typing import Array
from skseason.decision.pattern import Pattern
from skseason.decision.times import cycle_of, moment_of, season_name
from skseason.effects.dates import Dates
from skseason.policy import profiles
from skseason.policy.finding import Finding

# A pattern that moves is averaged over about two cycles at least, or its peak would be noise.
_LEAST_MEMORY = 0.5
_MANY_SHORTER = 5
_FEW_ZEROS = 0.05
_TINY = 1e-300


class Description(NamedTuple):
    """The fields of a decision that only describe."""

    patterns: tuple[Pattern, ...] = ()
    step_days: float = 0.0


class _Calendar:
    """Names the cycles and the seasons of the series that share their times, each only once."""

    def __init__(self, dates: Dates, periods: tuple[float, ...]) -> None:
        self.dates, self.periods, self.days = dates, periods, dates.days
        self.cycles = [cycle_of(dates, sp) for sp in periods]
        self.names: dict[tuple[int, int, int], str] = {}

    def name(self, period: int, time: int, skipped: int) -> str:
        """Name the season of a time. The series' first value is ``skipped`` steps before time 0."""
        key = period, time, skipped
        if key not in self.names:
            self.names[key] = self._new_name(*key)
        return self.names[key]

    def _new_name(self, period: int, time: int, skipped: int) -> str:
        cycle = self.cycles[period]
        if cycle is None:
            return f"step {int((time + skipped) % self.periods[period]) + 1}"
        days = max(self.days, 1.0) if "day" in self.cycles[:period] else self.days
        return season_name(moment_of(self.dates, time), cycle, days)


_calendar_of = lru_cache(maxsize=2048)(_Calendar)


def describe(
    y: Array,
    power: Array,
    periods: tuple[float, ...],
    findings: Sequence[Sequence[Finding]],
    dates: Sequence[Dates],
    skipped: Array,
) -> list[Description]:
    """Describe (series, time), whose effects are out, and whose ``skipped`` oldest steps too."""
    calendars: list[_Calendar] = []
    for shared, run in groupby(dates):  # Comparing neighbours is cheaper than hashing each.
        calendars += [_calendar_of(shared, periods)] * len(list(run))
    patterns: list[tuple[Pattern, ...]] = [()] * len(y)
    size, stops = np.maximum(magnitude(y), _TINY), extent(y)[1]
    # Among many zeros, the square of the mean root would be far below the mean.
    many_zeros = ((y == 0).sum(axis=1) > _FEW_ZEROS * count(y)) & (power != 1)
    power = np.where(many_zeros, 1.0, power)
    x = _rescaled(y / size[:, None], power)
    for period, sp in enumerate(periods):
        seasonal = {
            series: one
            for series, some in enumerate(findings)
            for one in some
            if one.sp == sp and (one.sinusoids or one.kind != "none")
        }
        if not seasonal or sp < 2:
            continue
        rows = np.array(list(seasonal))
        left = x[rows]
        shorter = periods[period - 1] if period else 1
        shape = _measure(left, stops[rows], list(seasonal.values()), shorter)
        x[rows] = left
        amounts = _in_units(shape, power[rows]) * size[rows]
        # Under a trend, the trough of such a series could seem to lie below 0.
        amounts[1] = np.where(many_zeros[rows], np.maximum(amounts[1], -amounts[2]), amounts[1])
        figures = _rounded(np.vstack([shape.strength, amounts, shape.change])).T.tolist()
        times = shape.peak.tolist(), shape.trough.tolist(), skipped[rows].tolist()
        for series, peak, trough, before, own in zip(seasonal, *times, figures, strict=True):
            calendar = calendars[series]
            names = calendar.name(period, peak, before), calendar.name(period, trough, before)
            patterns[series] += (Pattern(sp, calendar.cycles[period], *names, *own),)
    return list(map(Description, patterns, [one.days for one in calendars]))


class _Shape(NamedTuple):
    """One period's pattern in each series, on its scale."""

    peak: Array  # The latest time of it.
    trough: Array
    high: Array
    low: Array
    level: Array
    strength: Array
    change: Array


def _measure(x: Array, stops: Array, findings: Sequence[Finding], shorter: float) -> _Shape:
    """Measure one period's patterns, and take them out of ``x``."""
    sp, seasons = findings[0].sp, round(findings[0].sp)
    kinds = np.array([one.kind for one in findings])
    moves = kinds != "deterministic"
    damping = np.array([one.damping for one in findings])
    memory = np.where(moves, np.maximum(damping, _LEAST_MEMORY), 1.0)
    moments = profiles.measure(x, stops, float(sp), memory)
    means, x[:] = moments.recent, moments.rest

    closed = np.isnan(means)
    spectrum = np.fft.rfft(np.where(closed, mean(means)[:, None], means))
    shares = _shares(findings, spectrum.shape[1])
    shares[kinds == "stationary", 1:] = 1.0
    profile = np.fft.irfft(spectrum * shares, seasons)
    variance = moments.variance
    # What repeats of a moving pattern is the covariance from one cycle to the next.
    repeated = variance - moments.next_cycle / 2
    fixed = mean(np.where(closed, np.nan, profile**2))
    explained = np.where(np.isnan(repeated), fixed, repeated).clip(0, variance)
    explained[variance < ROUNDING**2] = 0.0
    variance = np.maximum(variance, ROUNDING**2)
    change = np.sqrt(_step_variance(moments, damping) / np.maximum(explained, 1e-6 * variance))

    # Within a week of hours, say, the day that stands out is what a reader asks for.
    if shorter > 1 and sp >= _MANY_SHORTER * shorter:
        profile = uniform_filter1d(profile, round(shorter), mode="wrap")
    rounded = profile.round(12)  # So that rounding error does not break ties.
    peak = np.where(closed, -np.inf, rounded).argmax(axis=1)
    trough = np.where(closed, np.inf, rounded).argmin(axis=1)
    rows = np.arange(len(x))
    return _Shape(
        _latest_time(peak * sp / seasons, sp, stops),
        _latest_time(trough * sp / seasons, sp, stops),
        rounded[rows, peak],
        rounded[rows, trough],
        moments.level.round(12),
        explained / variance,
        change.round(6),
    )


def _shares(findings: Sequence[Finding], harmonics: int) -> Array:
    """Return, as (series, harmonic), how much of each amplitude the filter believes."""
    shares = np.zeros((len(findings), harmonics))
    rows = np.arange(len(findings))
    for chosen, kept in (
        ([one.unit_roots for one in findings], 1.0),
        ([one.sinusoids for one in findings], _joined([one.shrinkage for one in findings], float)),
    ):
        shares[np.repeat(rows, list(map(len, chosen))), _joined(chosen, int)] = kept
    shares[:, 0] = 0.0
    return shares


def _joined(tuples: Sequence[tuple[float, ...]], dtype: type) -> Array:
    return np.fromiter(chain.from_iterable(tuples), dtype)


def _step_variance(moments: profiles.Profiles, damping: Array) -> Array:
    """Return the variance of a season's own step from one cycle to the next.

    A damping tells it from the noise. An undamped filter may have been imposed, so there it is
    measured, by how the changes grow with their span.
    """
    near, far = moments.next_cycle, moments.later_cycle
    implied = near * (1 - damping) ** 2 / (1 + damping**2)
    measured = np.fmin((far - near) / (profiles.LATER - 1), near)
    return np.asarray(np.fmax(np.where(damping > 0, implied, measured), 0.0))


def _latest_time(phase: Array, sp: float, stops: Array) -> Array:
    """Return the last time of a phase, by which the clocks and a year of weeks may have slipped."""
    cycles = np.maximum((stops - 1 - phase) // sp, 0)
    return np.asarray(np.round(phase + cycles * sp).astype(int))


def _rescaled(y: Array, power: Array) -> Array:
    """Move positive series of size 1 to their scales, in place."""
    y[power == 0.5] = np.sqrt(y[power == 0.5].clip(0))
    y[power == 0] = np.log(y[power == 0].clip(_TINY))
    return y


def _in_units(shape: _Shape, power: Array) -> Array:
    """Return (high or low or level, series), back from each series' scale."""
    values = shape.level + np.stack([shape.high, shape.low, np.zeros(len(power))])
    values[:, power == 0.5] = values[:, power == 0.5].clip(0) ** 2
    values[:, power == 0] = np.exp(values[:, power == 0])
    values[:2] -= values[2]
    return np.asarray(values)


def _rounded(figures: Array) -> Array:
    """Keep three digits, so that a figure is the same whichever batch computed it."""
    exponent = np.floor(np.log10(np.maximum(np.abs(figures), _TINY))) - 2
    # Only whole powers of ten are exact, so small figures are divided and large ones multiplied.
    up, down = 10.0 ** np.maximum(-exponent, 0), 10.0 ** np.maximum(exponent, 0)
    return np.asarray(np.round(figures * up / down) * down / up)
