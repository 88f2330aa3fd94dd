"""The model under which effects are found, before the kind of seasonality is known.

The airline model holds noise, a random walk, a fixed pattern and a seasonal random walk as special
cases. Least squares on its whitened errors is generalized least squares under whichever fits.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skseason._arrays import chunks, count, is_everything
from skseason._compiled import packed
from skseason._typing import Array
from skseason.effects import recursions

_THETAS = np.array([-0.4, 0.0, 0.3, 0.6, 0.85])
_DAMPINGS = np.array([0.0, 0.4, 0.7, 0.95])
_FIRST_THETA = 0.3
_CLIPPED = 2.5  # In mean absolute errors.
_AUTOCORRELATED = 12.0  # Chi-squared with two degrees of freedom exceeds this once in 400.
_VALUES_AT_ONCE = 30_000  # So that the gains stay in the cache.
CYCLES_NEEDED = 3
# A year of days or hours is smooth, so the level follows it.
_LONGEST_WEEK, _DAYS = 10_080, 7


@dataclass(frozen=True)
class Airline:
    """The model of each series of a batch, with the values that it ignores."""

    observed: Array  # (series, time)
    breaks: Array  # (series, time): where the level starts afresh.
    periods: Array
    thetas: Array  # Of the level's moving average.
    dampings: Array  # Of the seasonal one.
    phi: Array  # (series, lag - 1): an autoregression for what those two leave, if anything.

    @classmethod
    def fit(cls, x: Array, periods: Array, breaks: Array | None = None) -> "Airline":
        """Choose the coefficients by absolute errors, which shocks sway less than squares."""
        observed = ~np.isnan(x)
        breaks = np.zeros_like(observed) if breaks is None else breaks
        zeros = np.zeros(len(x))
        model = cls(observed, breaks, periods, zeros + _FIRST_THETA, zeros, np.zeros((len(x), 2)))
        model = model._with_best(x, "dampings", _DAMPINGS)._with_best(x, "thetas", _THETAS)
        return model._with_lags(x)._or_cyclical(x)

    def _with_best(self, x: Array, name: str, grid: Array) -> "Airline":
        """Give each series the value of one coefficient that fits it best."""
        misfits = np.empty((len(x), len(grid)))
        for some in chunks(len(x), _VALUES_AT_ONCE / len(grid) / max(x.shape[1], 1)):
            rows = np.repeat(np.arange(len(x))[some], len(grid))
            tried = replace(self.take(rows), **{name: np.resize(grid, len(rows))})
            misfits[some] = tried.misfit(x[rows]).reshape(-1, len(grid))
        return replace(self, **{name: grid[misfits.argmin(axis=1)]})

    def _with_lags(self, x: Array) -> "Airline":
        return replace(self, phi=_autoregression(self.errors(x), self.nobs))

    def _or_cyclical(self, x: Array) -> "Airline":
        """Where lags are needed, try them on a fixed pattern: a root at one harmonic is that."""
        some = np.flatnonzero(self.phi.any(axis=1))
        if not some.size:
            return self
        own, ones = self.take(some), np.ones(len(some))
        rival = replace(own, thetas=ones * _THETAS[-1], dampings=ones * _DAMPINGS[-1])
        rival = replace(rival, phi=np.zeros_like(own.phi))._with_lags(x[some])
        better = rival.phi.any(axis=1) & (rival.misfit(x[some]) < own.misfit(x[some]))
        return self.with_coefficients(some[better], rival.take(better))

    def with_coefficients(self, members: Array, other: "Airline") -> "Airline":
        """Give some of the series the coefficients of ``other``."""
        thetas, dampings, phi = self.thetas.copy(), self.dampings.copy(), self.phi.copy()
        thetas[members], dampings[members], phi[members] = other.thetas, other.dampings, other.phi
        return replace(self, thetas=thetas, dampings=dampings, phi=phi)

    def take(self, members: Array) -> "Airline":
        """Select some of the series, with their gains if those are known."""
        if is_everything(members, len(self.periods)):
            return self
        some = Airline(
            self.observed[members],
            self.breaks[members],
            self.periods[members],
            self.thetas[members],
            self.dampings[members],
            self.phi[members],
        )
        if "_filter" in vars(self):  # That is where a cached property lives.
            gains, log_determinant = self._filter
            rows = np.arange(len(self.periods))[members]
            vars(some)["_filter"] = gains.take(rows, axis=1), log_determinant[rows]
        return some

    def excerpts(self, members: Array, times: Array) -> "Airline":
        """Cut consecutive (member, time) out of the filter, to whiten columns that start there.

        Times beyond the series count as missing.
        """
        gains, log_determinant = self._filter
        length = self.observed.shape[1]
        cells = length * members[:, None] + times.clip(0, length - 1)
        inside = (times >= 0) & (times < length)
        coefficients = self.periods, self.thetas, self.dampings, self.phi
        some = Airline(
            self.observed.take(cells) & inside,
            self.breaks.take(cells),
            *(field[members] for field in coefficients),
        )
        own = gains.reshape(3, -1).take(cells, axis=1) * inside
        vars(some)["_filter"] = own, log_determinant[members]
        return some

    def ignoring(self, missing: Array, breaks: Array) -> "Airline":
        """Leave out more values, and let the level break at more times."""
        return replace(self, observed=self.observed & ~missing, breaks=self.breaks | breaks)

    @cached_property
    def _filter(self) -> tuple[Array, Array]:
        gains, log_determinant = np.empty((3, *self.observed.shape)), np.zeros(len(self.periods))
        recursions.find_gains(
            packed(self.observed),
            packed(self.breaks),
            self.periods,
            self.thetas,
            self.dampings,
            self._room(),
            gains,
            log_determinant,
        )
        return gains, log_determinant

    def _room(self) -> Array:
        return np.empty(self.periods.max(initial=1))

    @property
    def weights(self) -> Array:
        """One over each error's standard deviation, or 0 where there is no error."""
        gains, _ = self._filter
        return np.asarray(gains[2])

    @cached_property
    def nobs(self) -> Array:
        """The number of errors."""
        return np.asarray(np.count_nonzero(self.weights, axis=1))

    def predict(self, columns: Array) -> Array:
        """Predict (series, column, time) one step ahead."""
        return self._run(columns, whiten=False)

    def whiten(self, columns: Array) -> Array:
        """Return the standardized errors of (series, column, time), with 0 where there is none."""
        return self._run(columns, whiten=True)

    def _run(self, columns: Array, whiten: bool) -> Array:
        gains, _ = self._filter
        x, observed, phi = packed(columns, float), packed(self.observed), packed(self.phi)
        out = np.empty(x.shape)
        recursions.predict(x, observed, self.periods, gains, phi, whiten, self._room(), out)
        return out

    def errors(self, x: Array) -> Array:
        """Whiten (series, time)."""
        return self.whiten(x[:, None])[:, 0]

    def misfit(self, x: Array) -> Array:
        """Return minus the log likelihood under Laplace errors, up to a constant."""
        _, log_determinant = self._filter
        total = np.abs(self.errors(x)).sum(axis=1)
        # Fits that are exact up to rounding are equally good.
        return np.asarray(self.nobs * np.log(total + 1e-6) + log_determinant / 2)

    def shock_scores(self, x: Array) -> Array:
        """Return the t statistics of an outlier and of a shift at each time, in ``x``'s units."""
        gains, _ = self._filter
        scores = np.empty((2, *x.shape))
        errors = packed(self.errors(x))
        some = np.flatnonzero(self.phi.any(axis=1))
        errors[some] = _less_lags(errors[some, None, ::-1], self.phi[some])[:, 0, ::-1]
        observed, room = packed(self.observed), (self._room(), self._room())
        recursions.score_shocks(errors, observed, self.periods, self.thetas, gains, *room, scores)
        return scores

    def interpolate(self, x: Array) -> Array:
        """Estimate the values that the model ignores, from both sides."""
        unbroken = replace(self, breaks=np.zeros_like(self.breaks))
        backwards = replace(unbroken, observed=self.observed[:, ::-1])
        ahead, trust_ahead = unbroken._one_sided(x)
        behind, trust_behind = (side[:, ::-1] for side in backwards._one_sided(x[:, ::-1]))
        total = np.maximum(trust_ahead + trust_behind, 1e-300)
        return np.where(self.observed, x, (trust_ahead * ahead + trust_behind * behind) / total)

    def _one_sided(self, x: Array) -> tuple[Array, Array]:
        """Return the predictions, and about one over their variance."""
        times = np.arange(x.shape[1])
        last_seen = np.maximum.accumulate(np.where(self.observed, times, -1), axis=1)
        trust = 1 / (1 + (times - last_seen) * (1 - self.thetas[:, None]) ** 2)
        # A prediction is blind once it has passed a season that the filter has yet to learn.
        last_unlearnt = np.maximum.accumulate(np.where(self._unlearnt(), times, -1), axis=1)
        trust[last_unlearnt > last_seen] *= 1e-6
        trust[last_seen < 0] = 0.0
        return self.predict(x[:, None])[:, 0], trust

    def _unlearnt(self) -> Array:
        """Mark the times before their season is learnt, unless it is closed throughout."""
        gains, _ = self._filter
        batch, length = self.observed.shape
        times = np.arange(length)
        seasons = times % self.periods[:, None]
        series = np.broadcast_to(np.arange(batch)[:, None], seasons.shape)
        learnt_at = np.zeros((batch, self.periods.max()), dtype=int)
        learnt_at[series[self.observed], seasons[self.observed]] = length
        rows, learning = np.nonzero(gains[0] > 0)
        np.minimum.at(learnt_at, (rows, seasons[rows, learning]), learning)
        return np.asarray(times < learnt_at[series, seasons])


def working_periods(x: Array, periods: Sequence[float]) -> Array:
    """Choose each series' period for the model: the longest day or week that it has enough of."""
    nobs = count(x)
    shortest = round(periods[0])
    chosen = np.where(nobs >= 2 * shortest, shortest, 1)
    for sp in periods[1:]:
        if sp == int(sp) and sp <= min(_DAYS * shortest, _LONGEST_WEEK):
            chosen[nobs >= CYCLES_NEEDED * sp] = sp
    return chosen


def _autoregression(errors: Array, nobs: Array) -> Array:
    """Fit two lags by Yule-Walker, where they are clearly needed. Shocks are clipped first."""
    limit = _CLIPPED * np.abs(errors).sum(axis=1, keepdims=True) / np.maximum(nobs, 1)[:, None]
    errors = np.clip(errors, -limit, limit)
    squares = np.einsum("bt,bt->b", errors, errors) + 1e-12
    first = np.einsum("bt,bt->b", errors[:, 1:], errors[:, :-1]) / squares
    second = np.einsum("bt,bt->b", errors[:, 2:], errors[:, :-2]) / squares
    partial = (second - first**2) / (1 - first**2)
    needed = nobs * (first**2 + partial**2) > _AUTOCORRELATED
    return np.where(needed[:, None], np.column_stack([first * (1 - partial), partial]), 0.0)


def _less_lags(columns: Array, phi: Array) -> Array:
    filtered = columns.copy()
    filtered[..., 1:] -= phi[:, :1, None] * columns[..., :-1]
    filtered[..., 2:] -= phi[:, 1:, None] * columns[..., :-2]
    return filtered
