"""Marking outliers and shifts, the strongest first, until the rest looks like noise."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import stdtr, stdtrit

from skseason._arrays import chunks, count, extent, groups, quantile
from skseason._typing import Array
from skseason.effects.airline import Airline

# The chance that Gaussian noise gets a mark anywhere.
_ALPHA = 0.01
# What is left of the degrees of freedom, in a scale that is robust and from correlated scores.
_EFFICIENCY = 0.7
_FEWEST_SCORES = 12
_MOST_ROUNDS = 40
# A shock echoes a cycle away at up to half its strength, so weaker peaks wait for a later round.
_WITHIN_A_ROUND = 0.6
_MOST_INFLATED, _QUIET_SLACK = 2.0, 1.1
_NEIGHBOURS = 12
_NEARBY = np.array([0, -1, 1])
_VALUES_AT_ONCE = 20_000
# The scales near a mark and in its season rest on few values. They count where they exceed the
# whole series' scale by more than these factors.
_NEAR_SLACK, _SEASON_SLACK = 1.15, 1.3
_MOST_CYCLES = 20
# After that many cycles, or this many steps, a shock's echoes hold under 1% of its evidence.
_SHORTEST_ECHO = 140
_LAGS = 2  # Of the model's autoregression.
_LASTING_CYCLE = 0.25  # The lags leave less than this share of its variance.
_SLOW_CYCLE = 0.5  # From this correlation with the step before, the level joins its ends.
_NORMAL_MEDIAN, _NORMAL_70 = 0.6745, 1.036
_ROUNDING = 1e-7
# The scale of a series without noise, in its standard deviations.
_NOISELESS = 0.01


class Mark(NamedTuple):
    """One outlier or shift."""

    time: int
    shift: bool
    strength: float  # The signed t statistic.
    pvalue: float
    confirmed: bool  # Whether it also stands out from its neighbours, and from its season.


def find_marks(
    x: Array, model: Airline, wariness: Array, quiet: Airline | None = None
) -> dict[int, list[Mark]]:
    """Return the marks of the standardized series that have any, in time order.

    Each series' threshold is multiplied by its ``wariness``. A ``quiet`` model ignores the shocks
    of an earlier search, and so tells the scale that these would inflate.
    """
    # Runs of one value, such as the zeros of counts, say nothing of the noise elsewhere.
    varying = np.diff(x, prepend=np.nan) != 0
    entered = np.zeros((2, *x.shape))  # The score of each mark when it was made.
    final = np.empty_like(entered)
    scales = np.empty((2, len(x)))
    dof = _EFFICIENCY * np.maximum((varying & (model.weights > 0)).sum(axis=1), 2)
    tries = 2 * np.maximum(model.observed.sum(axis=1), 1)
    threshold = wariness * _thresholds(dof, tries)
    largest = np.full((2, len(x)), np.inf)
    if quiet is not None:
        largest = _QUIET_SLACK * _scale(np.where(varying, np.abs(quiet.shock_scores(x)), np.nan))
    beside_holes = _beside_holes(model)
    active, current = np.arange(len(x)), model
    for _ in range(_MOST_ROUNDS):
        scores = current.shock_scores(x[active])
        final[:, active] = scores
        own = _scale(np.where(varying[active], np.abs(scores), np.nan))
        # A shift inflates the scores of shifts far around it, and those of outliers hardly.
        own[1] = np.minimum(own[1], _MOST_INFLATED * own[0])
        scales[:, active] = np.minimum(own, largest[:, active])
        strengths = scores / scales[:, active, None]
        chosen = _peaks(strengths, threshold[active])
        has_lags = np.count_nonzero(current.phi, axis=1) > 0
        rough = has_lags[:, None] | beside_holes[active]
        _check_exactly(x[active], current, chosen, strengths, threshold[active], rough)
        going = np.flatnonzero(chosen.any(axis=(0, 2)))
        if not going.size:
            break
        active, chosen = active[going], chosen[:, going]
        entered[:, active] += np.where(chosen, strengths[:, going], 0.0) * _finite(
            scales[:, active]
        )
        current = current.take(going).ignoring(missing=chosen[0], breaks=chosen[1])

    series, times, shifts = np.nonzero(entered.transpose(1, 2, 0))
    if not series.size:
        return {}
    score = entered[shifts, series, times]
    strength = score / scales[shifts, series]
    pvalue = np.minimum(2 * tries[series] * stdtr(dof[series], -np.abs(strength)), 1.0)
    units = scales[..., None]
    noisier = _noisier(final / units, entered / units, model.periods, (shifts, series, times))
    confirmed = np.abs(strength) > threshold[series] * noisier
    marks: dict[int, list[Mark]] = {}
    fields = times, shifts.astype(bool), strength, pvalue, confirmed
    for one, *mark in zip(series.tolist(), *(field.tolist() for field in fields), strict=True):
        marks.setdefault(one, []).append(Mark(*mark))
    return marks


def _thresholds(dof: Array, tries: Array) -> Array:
    cases, case = np.unique(dof + 1j * tries, return_inverse=True)
    return np.asarray(-stdtrit(cases.real, _ALPHA / 2 / cases.imag)[case])


def _scale(sizes: Array) -> Array:
    """Estimate the scores' own spread, which also absorbs what the model gets wrong."""
    rough = quantile(sizes, 0.7) / _NORMAL_70
    usual = sizes < 3 * rough[..., None]
    squares = np.where(usual, sizes * sizes, 0.0).sum(axis=-1)
    scale = np.sqrt(squares / np.maximum(usual.sum(axis=-1), 1) / 0.973)  # Trimmed at 3.
    scale = np.where(scale > _ROUNDING, scale, _NOISELESS)
    return np.where(count(sizes) >= _FEWEST_SCORES, scale, np.inf)


def _peaks(strengths: Array, threshold: Array) -> Array:
    """Choose, as (outlier or shift, series, time), the marks of one round."""
    sizes = np.fmax(np.abs(strengths), 0.0)
    best = sizes.max(axis=0).round(6)  # So that rounding error does not break ties.
    top = best.max(axis=1)
    chosen = np.zeros(sizes.shape, dtype=bool)
    some = np.flatnonzero(top > threshold)
    best, sizes = best[some], sizes[:, some]
    peak = best == maximum_filter1d(best, 2 * _NEIGHBOURS + 1, axis=1)
    peak &= best > np.maximum(threshold, _WITHIN_A_ROUND * top)[some, None]
    is_shift = sizes[1] > sizes[0] * (1 + _ROUNDING)
    chosen[0, some] = peak & ~is_shift
    chosen[1, some] = peak & is_shift
    return chosen


def _finite(scales: Array) -> Array:
    return np.where(np.isfinite(scales), scales, 0.0)[..., None]


def _beside_holes(model: Airline) -> Array:
    """Mark, as (series, time), the seasons that have a hole, and their neighbours."""
    beside = np.zeros(model.observed.shape, dtype=bool)
    times = np.arange(model.observed.shape[1])
    first, stop = extent(np.where(model.observed, 0.0, np.nan))
    holes = ~model.observed & (times >= first[:, None]) & (times < stop[:, None])
    for series in np.flatnonzero(holes.any(axis=1)):
        period = model.periods[series]
        seasons = (np.flatnonzero(holes[series])[:, None] + _NEARBY) % period
        beside[series] = np.isin(times % period, seasons)
    return beside


def _check_exactly(
    x: Array, model: Airline, chosen: Array, strengths: Array, threshold: Array, rough: Array
) -> None:
    """Move each chosen mark with a ``rough`` score to its best place nearby, or drop it.

    The scores' variance leaves out the lags, and what carries across a hole. So these marks get
    exact t statistics.
    """
    series, times = np.nonzero(chosen.any(axis=0) & rough)
    chosen[:, series, times] = False
    if not series.size:
        return
    length = x.shape[1]
    errors = model.errors(x)
    deviation = _scale(np.where(errors != 0, np.abs(errors), np.nan))
    near = (times[:, None] + _NEARBY).clip(0, length - 1)
    exact = np.empty((len(series), 2 * len(_NEARBY)))
    for period, alike in groups(model.periods[series].tolist()):
        width = min(max(_MOST_CYCLES * period, _SHORTEST_ECHO), length) + _LAGS
        for some in chunks(len(alike), _VALUES_AT_ONCE / width):
            marks = alike[some]
            exact[marks] = _exact_scores(model, errors, series[marks], near[marks], width)
    exact *= np.tile(model.observed[series[:, None], near], 2) / deviation[series, None]
    best, marks = np.abs(exact).round(6).argmax(axis=1), np.arange(len(series))
    kind, place = np.divmod(best, len(_NEARBY))
    strengths[kind, series, near[marks, place]] = exact[marks, best]
    # The first cycle starts the filters, and with lags they fit it poorly.
    needed = threshold[series] * np.where(times <= model.periods[series], 2, 1)
    needed = np.maximum(needed, threshold[series] * _at_seams(model, series, times))
    chosen[kind, series, near[marks, place]] = np.abs(exact[marks, best]) > needed


def _at_seams(model: Airline, series: Array, times: Array) -> Array:
    """Return how much wider the scores spread where one cycle joins the next, or else 1.

    The filters learn a lasting cycle of the lags as a pattern, whose two ends do not meet.
    """
    first, second = model.phi[series].T
    correlation = first / (1 - second)
    lasting = (1 - second**2) * (1 - correlation**2) < _LASTING_CYCLE
    periods, age = model.periods[series], times - model.observed.argmax(axis=1)[series]
    cycles, into = np.divmod(age + _LAGS, periods)
    at_seam = lasting & (correlation < _SLOW_CYCLE) & (into <= 2 * _LAGS + 1)
    return np.where(at_seam, np.sqrt(1 + periods / 2 / np.maximum(cycles, 1)), 1.0)


def _exact_scores(model: Airline, errors: Array, series: Array, near: Array, width: int) -> Array:
    """Return the scores of an outlier at each of (mark, neighbour) times, and then of a shift.

    A shock's echoes are followed for ``width`` steps.
    """
    # An outlier is a shift less the next one, so shifts alone are whitened.
    starts = near.min(axis=1, keepdims=True) + np.arange(near.shape[1] + 1)
    times = starts[:, :1] - _LAGS + np.arange(width)
    columns = model.excerpts(series, times).whiten(times[:, None] >= starts[..., None])
    errors = errors[series[:, None], times.clip(0, errors.shape[1] - 1)]
    shifts = starts[:, None] == near[..., None]
    later = starts[:, None] == near[..., None] + 1
    loadings = np.hstack([shifts.astype(float) - later, shifts])
    moments = np.vecdot(loadings, np.vecdot(columns, errors[:, None])[:, None])
    squares = np.vecdot(loadings @ np.vecdot(columns[:, None], columns[:, :, None]), loadings)
    return np.asarray(moments / np.sqrt(np.maximum(squares, 1e-12)))


def _noisier(
    final: Array, entered: Array, periods: Array, places: tuple[Array, Array, Array]
) -> Array:
    """Return how much noisier than usual each mark's neighbours are, or its season."""
    shifts, series, times = (place[:, None] for place in places)
    length = final.shape[2]

    def median_at(scores: Array, kind: Array | int, offsets: Array) -> Array:
        at = times + offsets
        inside = (at >= 0) & (at < length) & (offsets != 0)
        sizes = np.where(inside, np.abs(scores[kind, series, at.clip(0, length - 1)]), np.nan)
        return np.asarray(np.nan_to_num(quantile(sizes, 0.5)) / _NORMAL_MEDIAN)

    near = median_at(final, shifts, np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1))
    cycles = np.arange(-_MOST_CYCLES, _MOST_CYCLES + 1)
    # The other marks count here, since what keeps happening in one season is no shock.
    season = median_at(np.where(entered != 0, entered, final), 0, periods[series] * cycles)
    season = np.where(season > _SEASON_SLACK**2, season, season / _SEASON_SLACK)
    return np.asarray(np.maximum(near / _NEAR_SLACK, season))
