"""Estimating the baseline of a filter: a level, a slope, and a pattern for each period.

At harmonics without a unit root the pattern is the fixed seasonality. At the others it is the
seasonality at the start, so that the baseline extended backwards is the backcast.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from skseason._arrays import groups, lagged_difference, mean
from skseason._typing import Array
from skseason.filters.cascade import Cascade
from skseason.filters.factors import missing_span
from skseason.filters.recipe import (
    Component,
    Recipe,
    cascade_of,
    degree_of,
    difference_cascade,
    part_cascade,
)
from skseason.filters.short import (
    balancing_level,
    is_brief,
    observed_length,
    slope_through,
    slope_within_seasons,
)
from skseason.filters.sinusoids import (
    ChosenSinusoids,
    pattern_values,
    regress_through,
    regression_amplitudes,
    seasonal_amplitudes,
    seasonal_slope,
)
from skseason.regression.differences import steps_into

# Rounds of fitting each period to what the others leave. Their harmonics are nearly orthogonal.
_BACKFITS = 4


class Baseline(NamedTuple):
    """The deterministic path of each series of a batch."""

    line: Array  # (series, level or slope)
    amplitudes: tuple[Array, ...]  # For each period, (series, harmonic).

    def seasonal(self, periods: Sequence[float], length: int) -> Array:
        """Evaluate the patterns at times 0 to ``length - 1``."""
        total = np.zeros((len(self.line), length))
        for amplitudes, sp in zip(self.amplitudes, periods, strict=True):
            if amplitudes.any():
                total += pattern_values(amplitudes, sp, length)
        return total


def estimate(x: Array, recipes: Sequence[Recipe]) -> Baseline:
    """Fit the baselines of (series, time), whose recipes differ in their sinusoids alone."""
    baseline = _least_squares(x, recipes)
    brief = np.flatnonzero(is_brief(recipes[0], observed_length(x)))
    if brief.size:
        line, amplitudes = _from_few_values(x[brief], [recipes[i] for i in brief.tolist()])
        baseline.line[brief] = line
        for whole, some in zip(baseline.amplitudes, amplitudes, strict=True):
            whole[brief, : some.shape[1]] = some
    return baseline


def _from_few_values(x: Array, recipes: Sequence[Recipe]) -> Baseline:
    """Fit the patterns to the levels, and keep a slope only as far as it stands out.

    In the differences, a cycle that was seen once could not be told from a drift.
    """
    cascade, times = cascade_of(recipes[0]), np.arange(x.shape[1])
    periods = [part.sp for part in recipes[0].parts]
    seasonal = slope_within_seasons(x, round(periods[0]))
    patterned = np.array([bool(one.parts[0].sinusoids) for one in recipes])
    plain, whole_cycle = slope_through(cascade, x), observed_length(x) >= periods[0]
    slope = np.where(patterned, seasonal.lasting(whole_cycle), plain.lasting(whole_cycle))
    line = np.column_stack([mean(x), slope])
    rest = x - line[:, :1]
    on_levels = [Recipe(one.parts) for one in recipes]
    baseline = Baseline(line, _patterns(rest - seasonal.so_far[:, None] * times, on_levels))
    rest -= slope[:, None] * times + baseline.seasonal(periods, len(times))
    line[:, 0] += balancing_level(cascade, rest)
    return baseline


def _least_squares(x: Array, recipes: Sequence[Recipe]) -> Baseline:
    recipe, times = recipes[0], np.arange(x.shape[1])
    cascade, periods = cascade_of(recipe), [part.sp for part in recipe.parts]
    sloped = recipe.trend or cascade.at_zero()[0] > 0
    line = np.column_stack([mean(x), np.zeros(len(x))])
    if recipe.trend and not degree_of(recipe):
        line[:, 1] = seasonal_slope(x, periods[0])
    elif sloped:
        span = max((round(p.sp) for p in recipe.parts if 2 * p.sp <= len(times)), default=1)
        line[:, 1] = mean(lagged_difference(x, span)) / span
    rest = x - line[:, :1] - line[:, 1:] * times
    baseline = Baseline(line, _patterns(rest, recipes))
    rest -= baseline.seasonal(periods, len(times))
    columns = np.stack([np.ones(len(times)), times][: 1 + sloped])
    line[:, : len(columns)] += regress_through(cascade, rest, columns).coefficients
    return baseline


def _patterns(x: Array, recipes: Sequence[Recipe]) -> tuple[Array, ...]:
    """Fit the patterns: first as if all were fixed, then the starts of the unit-root filters."""
    recipe = recipes[0]
    # Patterns are estimated after the plain difference, where the noise is stationary.
    before = difference_cascade(recipe.difference)
    rest = steps_into(x, *(part.sp for part in recipe.parts)) if recipe.difference else x.copy()
    parts = [[one.parts[i] for one in recipes] for i in range(len(recipe.parts))]
    fixed = [np.zeros((len(x), _width(some)), dtype=complex) for some in parts]
    if len(parts) > 1 or not recipe.parts[0].unit_roots:
        estimators = [_fixed_estimator(~np.isnan(rest), some) for some in parts]
        for _ in range(_BACKFITS if len(parts) > 1 else 1):
            for some, total, estimator in zip(parts, fixed, estimators, strict=True):
                change = estimator(rest)
                total += change
                rest -= pattern_values(change, some[0].sp, x.shape[1])
    amplitudes = [
        _undo(total, some[0].sp, before) for some, total in zip(parts, fixed, strict=True)
    ]
    for some, total in zip(parts, amplitudes, strict=True):
        part = some[0]
        if part.unit_roots:
            start = _starts(rest, some)
            total += _undo(start, part.sp, before)
            rest = part_cascade(part).apply(rest - pattern_values(start, part.sp, x.shape[1]))
            before = before * part_cascade(part)
        total *= _shares(some, shrunk=True)
    return tuple(amplitudes)


def _fixed_estimator(observed: Array, parts: Sequence[Component]) -> Callable[[Array], Array]:
    """Return what estimates the harmonics that each series' part names, as a fixed pattern."""
    sp, wanted = parts[0].sp, _shares(parts, shrunk=False)
    if not wanted.any():
        return lambda _: wanted.astype(complex)
    if sp != int(sp):
        return ChosenSinusoids(observed, sp, wanted > 0).amplitudes
    # A value for each season is the same regression, in time linear in the length.
    return lambda x: seasonal_amplitudes(x, int(sp), 1.0)[:, : wanted.shape[1]] * wanted


def _starts(x: Array, parts: Sequence[Component]) -> Array:
    """Estimate those harmonics through the parts' unit-root filter."""
    sp, wanted = parts[0].sp, _shares(parts, shrunk=False)
    cascade, damping = part_cascade(parts[0]), parts[0].damping
    if not wanted.any():
        return wanted.astype(complex)
    spanned = missing_span(sp, parts[0].unit_roots) is not None
    if sp == int(sp) and (damping == 1 or (spanned and not any(p.sinusoids for p in parts))):
        return np.asarray(seasonal_amplitudes(x, int(sp), damping)[:, : wanted.shape[1]] * wanted)
    amplitudes = np.zeros(wanted.shape, dtype=complex)
    for harmonics, members in groups(part.unit_roots + part.sinusoids for part in parts):
        found, _ = regression_amplitudes(x[members], sp, harmonics, cascade)
        amplitudes[members, : found.shape[1]] = found
    return np.asarray(amplitudes * wanted)


def _width(parts: Sequence[Component]) -> int:
    return 1 + max(max(part.unit_roots[-1:] + part.sinusoids[-1:], default=0) for part in parts)


def _shares(parts: Sequence[Component], shrunk: bool) -> Array:
    """Return, as (series, harmonic), how much of each seasonal amplitude is kept."""
    shares = np.zeros((len(parts), _width(parts)))
    shares[:, list(parts[0].unit_roots)] = 1
    rows = np.repeat(np.arange(len(parts)), [len(part.sinusoids) for part in parts])
    columns = np.array([j for part in parts for j in part.sinusoids], dtype=int)
    shares[rows, columns] = [share for part in parts for share in part.shrinkage] if shrunk else 1
    shares[:, 0] = 0
    return shares


def _undo(amplitudes: Array, sp: float, cascade: Cascade) -> Array:
    """Turn amplitudes that were estimated after ``cascade`` into those before it."""
    used = np.flatnonzero(amplitudes.any(axis=0))
    undone = np.zeros_like(amplitudes)
    undone[:, used] = amplitudes[:, used] / cascade.response(2 * np.pi * used / sp)
    return undone
