"""Fitted filters for many series: ``z = H(B) (scale(y) - baseline) + centre``."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from skseason._arrays import chunks, groups, shift, stacked
from skseason._typing import Array
from skseason.filters.estimation import Baseline, estimate
from skseason.filters.recipe import Recipe, cascade_of, degree_of
from skseason.filters.scale import log_range, rescale, restore

_VALUES_AT_ONCE = 500_000


def _structure(recipe: Recipe) -> tuple[Any, ...]:
    """Return what series must share in order to be filtered together."""
    parts = tuple((part.sp, part.unit_roots, part.damping) for part in recipe.parts)
    return parts, recipe.difference, recipe.difference_damping, recipe.trend, recipe.power


@dataclass(frozen=True)
class Fitted:
    """The filters of series that share a structure. Time counts from each one's first value."""

    recipe: Recipe
    baseline: Baseline
    bounds: Array  # Of the logarithm.

    @property
    def centre(self) -> Array:
        """What the filter makes of the line: the level or the drift, which stays in the output."""
        roots, gain = cascade_of(self.recipe).at_zero()
        line = self.baseline.line
        return np.asarray(gain * line[:, roots, None] if roots < 2 else 0 * line[:, :1])

    def path(self, length: int) -> Array:
        """Evaluate the baseline at times 0 to ``length - 1``."""
        line = self.baseline.line
        seasonal = self.baseline.seasonal([part.sp for part in self.recipe.parts], length)
        return np.asarray(line[:, :1] + line[:, 1:] * np.arange(length) + seasonal)

    def transform(self, y: Array) -> Array:
        """Filter (series, time)."""
        x = rescale(y, self.recipe.power, self.bounds)
        if not degree_of(self.recipe):  # Subtracting the level and adding it back would round.
            return np.asarray(x - (self.path(y.shape[1]) - self.centre))
        return np.asarray(cascade_of(self.recipe).apply(x - self.path(y.shape[1])) + self.centre)

    def integrate(self, z: Array, history: Array, known: Array) -> Array:
        """Invert the unit-root filters and add the baseline, leaving the change of scale.

        The first ``known`` times are inverted one step ahead, from ``history``. Later ones follow
        from those and from each other.
        """
        length, width, cascade = z.shape[1], history.shape[1], cascade_of(self.recipe)
        path = self.path(max(length, width))
        past = rescale(history, self.recipe.power, self.bounds) - path[:, :width]
        # Ending every history in the last column gives all of them their state at once.
        filled, output, state = cascade.advance(shift(past, known - width, width))
        z = z - self.centre
        x = z + shift(filled - output, width - known, length)
        if length > known.min():
            ahead = cascade.invert(shift(z, known, length - known.min()), state)
            x = np.where(np.arange(length) < known[:, None], x, shift(ahead, -known, length))
        return np.asarray(x + path[:, :length])

    def restore(self, x: Array) -> Array:
        """Undo the change of scale."""
        return restore(x, self.recipe.power, self.bounds)


@dataclass(frozen=True)
class FilterBank:
    """A fitted filter for each series, run in groups that share a structure."""

    recipes: tuple[Recipe, ...]
    line: Array  # (series, level or slope)
    bounds: Array  # (series, low or high)
    amplitudes: tuple[Array, ...]  # For each period, (series, harmonic).

    @classmethod
    def fit(
        cls, y: Array, recipes: Sequence[Recipe], clean: Callable[[Array, list[Recipe]], Array]
    ) -> "FilterBank":
        """Estimate each recipe's coefficients from (series, time), rescaled and then cleaned."""
        bounds = log_range(y)
        line, found = np.zeros((len(y), 2)), []
        for members in _groups(recipes, y.shape[1]):
            some = [recipes[i] for i in members]
            baseline = estimate(
                clean(rescale(y[members], some[0].power, bounds[members]), some), some
            )
            line[members] = baseline.line
            found.append((members, baseline.amplitudes))
        amplitudes = []
        for period in range(max(len(recipe.parts) for recipe in recipes)):
            parts = [(members, each[period]) for members, each in found if period < len(each)]
            amplitudes.append(np.zeros((len(y), max(a.shape[1] for _, a in parts)), dtype=complex))
            for members, some_amplitudes in parts:
                amplitudes[-1][members, : some_amplitudes.shape[1]] = some_amplitudes
        return cls(tuple(recipes), line, bounds, tuple(amplitudes))

    @classmethod
    def joined(cls, banks: Sequence["FilterBank"]) -> "FilterBank":
        """Gather the banks of single series."""
        by_period = zip_longest(*(bank.amplitudes for bank in banks), fillvalue=np.zeros((1, 0)))
        return cls(
            tuple(bank.recipes[0] for bank in banks),
            np.vstack([bank.line for bank in banks]),
            np.vstack([bank.bounds for bank in banks]),
            tuple(stacked([each[0] for each in period], 0j) for period in by_period),
        )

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
            path, cascade = fitted.path(y.shape[1]), cascade_of(Recipe(fitted.recipe.parts[1:]))
            rest[members] = cascade.apply(y[members] - path) + path
            rest[members] -= longer.seasonal(periods[1:], y.shape[1])
        return rest

    def transform(self, y: Array) -> Array:
        """Filter (series, time)."""
        z = np.empty(y.shape)
        for members in _groups(self.recipes, y.shape[1]):
            z[members] = self.fitted(members).transform(y[members])
        return z

    def invert(self, z: Array, history: Array, known: Array) -> Array:
        """Turn (series, time) back into levels; see :meth:`Fitted.integrate`."""
        y = np.empty(z.shape)
        for members in _groups(self.recipes, z.shape[1]):
            fitted = self.fitted(members)
            y[members] = fitted.restore(
                fitted.integrate(z[members], history[members], known[members])
            )
        return y


def _groups(recipes: Sequence[Recipe], length: int) -> Iterator[Array]:
    for _, members in groups(map(_structure, recipes)):
        for some in chunks(len(members), _VALUES_AT_ONCE / length):
            yield members[some]
