"""Fixed seasonal patterns: their values, and their estimation through a filter.

A pattern is ``sum(real(c[j] exp(2 pi i j t / sp)))``, held as complex amplitudes ``c`` by
(series, harmonic). Time counts from each series' first value.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from skseason._arrays import by_cycle, chunks, groups, mean, split_missing
from skseason._limits import check_regression
from skseason._typing import Array
from skseason.filters.cascade import Cascade, Span
from skseason.regression.terms import Terms, has_rows, sinusoids

# Down to this ratio of its eigenvalues, a Gram matrix keeps twelve digits.
_WELL_CONDITIONED = 1e-4
_TABULATED = 512
_MOST_SHARED = 160_000  # Harmonics times steps: ten years of days.


class Estimate(NamedTuple):
    """A regression through a filter."""

    coefficients: Array  # (series, column)
    residuals: Array  # (series, time), filtered.
    log_determinant: Array  # Of the filtered columns' Gram matrix.


def pattern_values(amplitudes: Array, sp: float, length: int) -> Array:
    """Evaluate patterns at times 0 to ``length - 1``."""
    if sp == int(sp):
        times = np.arange(length)
        spectrum = np.zeros((len(amplitudes), int(sp) // 2 + 1), dtype=complex)
        spectrum[:, : amplitudes.shape[1]] = amplitudes
        return np.fft.irfft(spectrum / _fourier_scale(int(sp)), int(sp))[:, times % int(sp)]
    values = np.zeros((len(amplitudes), length))
    used = np.flatnonzero(amplitudes.any(axis=0))
    if not used.size:
        return values
    # Every stretch of time reads one table of waves, with the amplitudes advanced to its start.
    cosines, sines = _sinusoid_table(sp, 1 << int(used[-1]).bit_length(), _TABULATED)
    harmonics = slice(used[-1] + 1)
    for start in range(0, length, _TABULATED):
        stretch = advanced(amplitudes[:, harmonics], sp, np.array([start]))
        within = harmonics, slice(length - start)
        values[:, start : start + _TABULATED] = (
            stretch.real @ cosines[within] - stretch.imag @ sines[within]
        )
    return values


def advanced(amplitudes: Array, sp: float, steps: Array) -> Array:
    """Return the amplitudes of the same patterns, with time counted from ``steps`` later."""
    phases = np.outer(steps % sp, np.arange(amplitudes.shape[1])) % sp
    return np.asarray(amplitudes * np.exp(2j * np.pi / sp * phases))


def seasonal_amplitudes(x: Array, sp: int, damping: float) -> Array:
    """Estimate a value for each season, and return the amplitudes of all harmonics.

    With ``damping`` 1 the values are seasonal means. With less they are the pattern at the
    start, from which the damped span difference sets off most smoothly.
    """
    values, observed = split_missing(x)
    ones = observed.astype(float)
    if damping < 1:
        span = Cascade((Span(sp, 1, damping),))
        values, ones = (split_missing(span.apply(x))[0] for x in (x, np.where(observed, 1, np.nan)))
    weight = by_cycle(ones * ones, sp, 0.0).sum(axis=1)
    seasons = by_cycle(values * ones, sp, 0.0).sum(axis=1) / np.where(weight > 0, weight, np.nan)
    if not weight.all():
        seasons = np.where(weight > 0, seasons, mean(seasons)[:, None])
    return np.asarray(np.fft.rfft(seasons) * _fourier_scale(sp))


def seasonal_slope(x: Array, sp: float) -> Array:
    """Return the slope within seasons, which is the one that a joint fit with their means finds."""
    values, observed = split_missing(x)
    time = Terms("seasonal", round(sp)).unit_trend(observed)
    length = (time * np.arange(x.shape[1])).sum(axis=1)
    return np.asarray((time * values).sum(axis=1) / np.maximum(length, 1e-4))


def regress_through(cascade: Cascade, x: Array, columns: Array) -> Estimate:
    """Regress each filtered series on the filtered (column, time), which is GLS."""
    found = Estimate(np.zeros((len(x), len(columns))), cascade.apply(x).copy(), np.zeros(len(x)))
    missing = np.isnan(x)
    unbroken = None
    for _, members in groups(row.tobytes() for row in missing):
        rows = np.flatnonzero(~missing[members[0]])
        if not rows.size:
            continue
        if rows[-1] + 1 == len(rows):  # What is missing at the end changes nothing before it.
            unbroken = cascade.apply(columns) if unbroken is None else unbroken
            design = unbroken[:, : len(rows)]
        else:
            design = cascade.apply(np.where(missing[members[0]], np.nan, columns))[:, rows]
        for some in chunks(len(members), 1e6 / len(rows)):
            place = members[some, None], rows
            fit = _least_squares(design, found.residuals[place])
            found.coefficients[members[some]] = fit.coefficients
            found.residuals[place] = fit.residuals
            found.log_determinant[members[some]] = fit.log_determinant
    return found


def regression_amplitudes(
    x: Array, sp: float, harmonics: tuple[int, ...], cascade: Cascade, trend: bool = False
) -> tuple[Array, Estimate]:
    """Estimate some sinusoids and a constant through a filter, with a trend if asked."""
    times, wanted = np.arange(x.shape[1]), np.union1d(harmonics, 0).astype(int)
    check_regression(2 * len(wanted), len(times))
    columns = _regressors(sp, wanted, len(times))
    if trend:
        columns = np.vstack([columns, times / len(times)])
    found, present = regress_through(cascade, x, columns), has_rows(sp, wanted)
    pairs = np.zeros((len(x), *present.shape))
    pairs[:, present] = found.coefficients[:, : present.sum()]
    amplitudes = np.zeros((len(x), wanted[-1] + 1), dtype=complex)
    amplitudes[:, wanted] = pairs[..., 0] - 1j * pairs[..., 1]
    return amplitudes, found


class ChosenSinusoids:
    """Regressions of each series on a constant and on its (series, harmonic) ``chosen`` sinusoids.

    Without a filter, every series' normal equations are a part of those of all the harmonics.
    They are factored once, for any values at the (series, time) that are ``observed``.
    """

    def __init__(self, observed: Array, sp: float, chosen: Array) -> None:
        length, self._chosen = observed.shape[1], chosen
        harmonics = np.union1d(np.flatnonzero(chosen.any(axis=0)), 0)
        check_regression(2 * len(harmonics), length)
        self._columns = _regressors(sp, harmonics, length)
        places, self._kinds = np.nonzero(has_rows(sp, harmonics))
        self._harmonics = harmonics[places]  # Of each column.
        used = chosen[:, self._harmonics] | (self._harmonics == 0)
        whole = self._columns @ self._columns.T
        self._factors: list[tuple[Array, Array, Array | None]] = []
        for _, members in groups(map(bytes, np.packbits(np.hstack([used, observed]), axis=1))):
            own = np.flatnonzero(used[members[0]])
            lacking = self._columns[own[:, None], np.flatnonzero(~observed[members[0]])]
            factor, failed = lapack.dpotrf(whole[own][:, own] - lacking @ lacking.T)
            sound = not failed and lapack.dpocon(factor, length)[0] > _WELL_CONDITIONED
            self._factors.append((members, own, factor if sound else None))

    def amplitudes(self, x: Array) -> Array:
        """Estimate (series, harmonic) from (series, time)."""
        moments = split_missing(x)[0] @ self._columns.T
        coefficients = np.zeros(moments.shape)
        for members, own, factor in self._factors:
            place = members[:, None], own
            if factor is None:
                found = regress_through(Cascade(), x[members], self._columns[own])
                coefficients[place] = found.coefficients
            else:
                coefficients[place] = lapack.dpotrs(factor, moments[place].T)[0].T
        pairs = np.zeros((*self._chosen.shape, 2))
        pairs[:, self._harmonics, self._kinds] = coefficients
        return np.asarray((pairs[..., 0] - 1j * pairs[..., 1]) * self._chosen)


def _least_squares(design: Array, y: Array) -> Estimate:
    """Regress (series, time) on (column, time), leaving out the design's null directions."""
    sizes = np.maximum(np.maximum(design.max(axis=1), -design.min(axis=1)), 1e-9)
    squares, left = np.linalg.eigh(design @ design.T / np.outer(sizes, sizes))
    if squares[0] > _WELL_CONDITIONED * squares[-1]:  # The small Gram matrix is much faster.
        coefficients = (y @ design.T / sizes @ left / squares) @ left.T / sizes
        residuals = y - coefficients @ design
    else:
        left, strength, right = np.linalg.svd(design / sizes[:, None], full_matrices=False)
        kept = strength > 1e-10 * strength[0]
        effects, squares = y @ right[kept].T, strength[kept] ** 2
        coefficients = (effects / strength[kept]) @ left[:, kept].T / sizes
        residuals = y - effects @ right[kept]
    return Estimate(coefficients, residuals, np.log(squares).sum() + 2 * np.log(sizes).sum())


def _regressors(sp: float, harmonics: Array, length: int) -> Array:
    """Return the sinusoids of some rising harmonics, from a table that all series share."""
    if (harmonics[-1] + 1) * length > _MOST_SHARED:
        return sinusoids(np.arange(length), sp, harmonics)
    table = _sinusoid_table(sp, 1 << int(harmonics[-1]).bit_length(), 1 << length.bit_length())
    rows, kinds = np.nonzero(has_rows(sp, harmonics))
    return np.asarray(table[kinds, harmonics[rows], :length])


@lru_cache(maxsize=32)
def _sinusoid_table(sp: float, harmonics: int, length: int) -> Array:
    """Return the first harmonics, as (cosine or sine, harmonic, time)."""
    angles = 2 * np.pi / sp * (np.outer(np.arange(harmonics), np.arange(length) % sp) % sp)
    return np.stack([np.cos(angles), np.sin(angles)])


@lru_cache(maxsize=16)
def _fourier_scale(sp: int) -> Array:
    """Return what turns the Fourier transform of one cycle into amplitudes."""
    return np.asarray(has_rows(sp, np.arange(sp // 2 + 1)).sum(axis=1) / sp)
