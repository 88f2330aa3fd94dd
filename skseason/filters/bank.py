"""Fitted filters for many series: ``z = H(B) (scale(y) - baseline) + centre``."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skseason._arrays import chunks, groups, stacked
from skseason._typing import Array
from skseason.filters.cascade import Cascade
from skseason.filters.estimation import Baseline, estimate
from skseason.filters.recipe import Recipe, cascade_of
from skseason.filters.scale import rescale
from skseason.filters.sinusoids import advanced

VALUES_AT_ONCE = 500_000


def structure_of(recipe: Recipe) -> Hashable:
    """Return what series must share in order to be filtered together."""
    parts = tuple([(part.sp, part.unit_roots, part.damping) for part in recipe.parts])
    return parts, recipe.difference, recipe.difference_damping, recipe.trend, recipe.power


class Coefficients(NamedTuple):
    """What was estimated for one series."""

    line: Array  # The level and the slope.
    bounds: Array  # Of the logarithm.
    amplitudes: tuple[Array, ...]  # For each period, up to the last harmonic that has one.


@dataclass(frozen=True)
class Fitted:
    """The filters of series that share a structure. Time counts from each one's first value."""

    recipe: Recipe
    baseline: Baseline
    bounds: Array  # Of the logarithm.

    @classmethod
    def of(cls, recipe: Recipe, coefficients: Sequence[Coefficients]) -> "Fitted":
        """Stack the coefficients of series that share the structure of ``recipe``."""
        lines, bounds, amplitudes = zip(*coefficients, strict=True)
        by_period = tuple(stacked(period, 0j) for period in zip(*amplitudes, strict=True))
        return cls(recipe, Baseline(np.array(lines), by_period), np.array(bounds))

    @cached_property
    def cascade(self) -> Cascade:
        """The unit-root filters."""
        return cascade_of(self.recipe)

    @cached_property
    def centre(self) -> Array:
        """What the filter makes of the line: the level or the drift, which stays in the output."""
        roots, gain = self.cascade.at_zero()
        line = self.baseline.line
        if roots >= 2:
            return np.zeros((len(line), 1))
        return np.asarray(gain * line[:, roots, None])

    def path(self, length: int, start: Array | None = None) -> Array:
        """Evaluate the baseline at ``length`` times, from 0 or from each series' ``start``."""
        baseline, times = self.baseline, np.arange(length)
        periods = [part.sp for part in self.recipe.parts]
        if start is not None and start.any():
            times = times + start[:, None]
            patterns = zip(baseline.amplitudes, periods, strict=True)
            shifted = tuple(advanced(amplitudes, sp, start) for amplitudes, sp in patterns)
            baseline = baseline._replace(amplitudes=shifted)
        level, slope = baseline.line[:, :1], baseline.line[:, 1:]
        return np.asarray(level + slope * times + baseline.seasonal(periods, length))

    def transform(self, y: Array) -> Array:
        """Filter (series, time)."""
        x = rescale(y, self.recipe.power, self.bounds)
        path = self.path(y.shape[1])
        if not self.cascade.sections:  # Subtracting the level and adding it back would round.
            return np.asarray(x - (path - self.centre))
        return np.asarray(self.cascade.apply(x - path) + self.centre)


@dataclass(frozen=True)
class FilterBank:
    """A fitted filter for each series, run in groups that share a structure."""

    recipes: tuple[Recipe, ...]
    line: Array  # (series, level or slope)
    bounds: Array  # (series, low or high)
    amplitudes: tuple[Array, ...]  # For each period, (series, harmonic).

    @classmethod
    def fit(cls, x: Array, recipes: Sequence[Recipe], bounds: Array) -> "FilterBank":
        """Estimate each recipe's coefficients from (series, time), which are on its scale."""
        line, found = np.zeros((len(x), 2)), []
        for members in _groups(recipes, x.shape[1]):
            baseline = estimate(x[members], [recipes[i] for i in members])
            line[members] = baseline.line
            found.append((members, baseline.amplitudes))
        amplitudes = []
        for period in range(max(len(recipe.parts) for recipe in recipes)):
            parts = [(members, each[period]) for members, each in found if period < len(each)]
            amplitudes.append(np.zeros((len(x), max(a.shape[1] for _, a in parts)), dtype=complex))
            for members, some_amplitudes in parts:
                amplitudes[-1][members, : some_amplitudes.shape[1]] = some_amplitudes
        return cls(tuple(recipes), line, bounds, tuple(amplitudes))

    def coefficients(self) -> list[Coefficients]:
        """Return each series' own coefficients, without the padding that the others need."""
        by_period = [_without_trailing_zeros(amplitudes) for amplitudes in self.amplitudes]
        by_series = zip(self.recipes, self.line, self.bounds, *by_period, strict=True)
        return [
            Coefficients(line, bounds, tuple(amplitudes[: len(recipe.parts)]))
            for recipe, line, bounds, *amplitudes in by_series
        ]

    def take(self, members: Array) -> "FilterBank":
        """Select some of the series."""
        recipes = tuple(self.recipes[i] for i in members)
        amplitudes = tuple(each[members] for each in self.amplitudes)
        return FilterBank(recipes, self.line[members], self.bounds[members], amplitudes)

    def fitted(self, members: Array) -> Fitted:
        """Return the filters of series that share a structure."""
        recipe = self.recipes[members[0]]
        amplitudes = tuple(
            each[members, : int(part.sp / 2) + 1]
            for part, each in zip(recipe.parts, self.amplitudes, strict=False)
        )
        return Fitted(recipe, Baseline(self.line[members], amplitudes), self.bounds[members])

    def without_longer(self, y: Array) -> Array:
        """Filter out every period but the shortest, leaving that one and the level in."""
        rest = np.empty(y.shape)
        for members in _groups(self.recipes, y.shape[1]):
            fitted = self.fitted(members)
            periods = [part.sp for part in fitted.recipe.parts]
            longer = Baseline(fitted.baseline.line, fitted.baseline.amplitudes[1:])
            path = fitted.path(y.shape[1])
            cascade = cascade_of(Recipe(fitted.recipe.parts[1:]))
            rest[members] = cascade.apply(y[members] - path) + path
            rest[members] -= longer.seasonal(periods[1:], y.shape[1])
        return rest

    def transform(self, y: Array) -> Array:
        """Filter (series, time)."""
        z = np.empty(y.shape)
        for members in _groups(self.recipes, y.shape[1]):
            z[members] = self.fitted(members).transform(y[members])
        return z


def _groups(recipes: Sequence[Recipe], length: int) -> Iterator[Array]:
    for _, members in groups(map(structure_of, recipes)):
        for some in chunks(len(members), VALUES_AT_ONCE / length):
            yield members[some]


def _without_trailing_zeros(amplitudes: Array) -> list[Array]:
    widths = np.where(amplitudes != 0, np.arange(amplitudes.shape[1]) + 1, 0).max(axis=1)
    return [row[:width] for row, width in zip(amplitudes, widths.tolist(), strict=True)]
