"""The pattern that like series share, and what it implies for one that cannot show its own.

A member's pattern is the group's mean, plus the few ways in which members differ from it. A short
series' own changes say how far it goes each way, by Bayesian regression.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d
from scipy.special import fdtrc

from skseason._arrays import count, extent, magnitude, mean, quantile, shift, split_missing
from skseason._typing import Array
from skseason.decision.decision import Decision, Evidence
from skseason.filters.cascade import Cascade
from skseason.filters.sinusoids import (
    advanced,
    pattern_values,
    regression_amplitudes,
    seasonal_amplitudes,
)
from skseason.stats.likelihood.fixed import real_harmonics

# Patterns drift, so only the latest cycles are lent.
_CYCLES = 4
_MOST_WAYS = 8
# However alike the group, a newcomer's pattern may be this much stronger or weaker.
_STRENGTH_DOUBT = 0.2
# The group's noise counts as this many of a series' own changes.
_NOISE_PRIOR = 4
# Patterns are lent as shares of the level, unless they are this much more alike in plain units.
_CLEARLY_ALIKE = 0.7
_BORROWS = "The series is too short to be tested, and borrows the pattern of its group"


class Shown(NamedTuple):
    """What some series show of their patterns. Phases count from position 0 of their grid."""

    halves: Array  # (series, half, harmonic): amplitudes from the odd and from the even cycles.
    noise: Array  # The variance of the changes that the pattern leaves.


class GroupPattern(NamedTuple):
    """A group's pattern, as amplitudes by harmonic."""

    members: int
    relative: bool  # Whether it is a share of the level.
    amplitudes: Array
    ways: Array  # (way, harmonic): a member's pattern adds a standard normal multiple of each.
    noise: float
    statistic: float  # F, of the mean pattern against the members' scatter about it.
    pvalue: float


def shown_by(y: Array, origin: Array, sp: float) -> tuple[Shown, Shown]:
    """Measure (series, time) against its moving average: in plain units, and as a share of it.

    The shares of a series that is not positive on the whole are NaN.
    """
    span = round(sp)
    width, stop = (_CYCLES + 1) * span, extent(y)[1]
    recent = shift(y, stop - width, width)
    level = _moving_average(recent, span)
    positive = ~((recent < 0) | (level <= 0)).any(axis=1, keepdims=True)
    share = recent / np.where(positive, level, np.nan) - 1
    start = origin + stop - width
    return _shown(recent - level, start, sp), _shown(share, start, sp)


def group_pattern(plain: Shown, relative: Shown) -> GroupPattern | None:
    """Sum up the members' patterns, in the form in which they are more alike."""
    plain, relative = _usable(plain), _usable(relative)
    if not len(plain.noise):
        return None
    as_shares = 2 * len(relative.noise) > len(plain.noise)
    as_shares = as_shares and _CLEARLY_ALIKE * _scatter(relative) <= _scatter(plain)
    shown = relative if as_shares else plain
    patterns = shown.halves.mean(axis=1)
    amplitudes = patterns.mean(axis=0)
    ways = np.vstack([_STRENGTH_DOUBT * amplitudes, _ways(shown.halves - amplitudes)])
    noise = float(quantile(shown.noise, 0.5))
    return GroupPattern(len(patterns), as_shares, amplitudes, ways, noise, *_test(patterns))


def borrowed(y: Array, origin: Array, sp: float, group: GroupPattern) -> tuple[Array, Array, Array]:
    """Return each series' amplitudes in its own units and time, its level, and whether they fit.

    They fit if the group's pattern makes the series smoother, or if it is too short to object.
    """
    common = _values(group.amplitudes, origin, sp, y.shape[1])
    level, unit = mean(y), np.ones(len(y))
    able = count(y) > 0
    if group.relative:
        able &= (level > 0) & ~(y < 0).any(axis=1)
        expected = mean(np.where(np.isnan(y), np.nan, 1 + common))
        level = level / np.maximum(expected, 0.1)
        unit = np.where(able, level, 1.0)
    steps = np.diff(y / unit[:, None])
    left, observed = split_missing(steps - np.diff(common))
    smoother = (left**2).sum(axis=1) < np.nansum(steps**2, axis=1)
    ways = np.stack([np.diff(_values(way, origin, sp, y.shape[1])) for way in group.ways], axis=1)
    weights = _weights(ways * observed[:, None], left, observed.sum(axis=1), group.noise)
    amplitudes = advanced(group.amplitudes + weights @ group.ways, sp, origin) * unit[:, None]
    return amplitudes, level, able & (smoother | (count(y) < sp))


def amplitudes_of(x: Array, sp: float) -> Array:
    """Estimate every harmonic of (series, time), without the constant."""
    if sp == int(sp):
        amplitudes = seasonal_amplitudes(x, int(sp), 1.0)
    else:
        amplitudes = regression_amplitudes(x, sp, real_harmonics(sp), Cascade())[0]
    amplitudes[:, 0] = 0
    return amplitudes


def with_pattern(decision: Decision, group: GroupPattern, alpha: float) -> Decision:
    """Give the shortest period the group's harmonics."""
    first = decision.parts[0]
    harmonics = tuple(range(1, len(group.amplitudes)))
    fixed = replace(
        first, sinusoids=harmonics, shrinkage=(1.0,) * len(harmonics), kind="deterministic"
    )
    reason = f"{_BORROWS} of {group.members}."
    evidence = decision.evidence
    if first.status == "ok":
        reason = (
            f"Alone, the series shows no clear pattern. Its group of {group.members} does, "
            "by the pooled F test, and that pattern fits it."
        )
        statistic, pvalue = (float(f"{value:.4g}") for value in (group.statistic, group.pvalue))
        null = "the group shares no pattern"
        evidence += (Evidence("pooled F", null, statistic, pvalue, level=alpha),)
    parts = (fixed, *decision.parts[1:])
    return replace(decision, parts=parts, D=1, reason=reason, evidence=evidence)


def is_borrowed(decision: Decision) -> bool:
    """Say whether a series that was too short for the tests took its group's pattern."""
    return decision.reason.startswith(_BORROWS)


def _moving_average(y: Array, span: int) -> Array:
    """Average a centred cycle, where most of it is there."""
    weights = np.ones(span) if span % 2 else np.r_[0.5, np.ones(span - 1), 0.5]
    values, observed = split_missing(y)
    total, seen = (convolve1d(v, weights, mode="constant") for v in (values, observed * 1.0))
    return np.asarray(total / np.where(seen >= 0.95 * span, seen, np.nan))


def _shown(x: Array, start: Array, sp: float) -> Shown:
    span = round(sp)
    odd = (np.arange(x.shape[1]) - span // 2) // span % 2 == 1
    masked = [np.where(odd, x, np.nan), np.where(odd, np.nan, x)]
    halves = [amplitudes_of(half, sp) for half in masked]
    # Each half is judged by the other's pattern, whose errors add as much as its own would.
    others = [pattern_values(half, sp, x.shape[1]) for half in halves[::-1]]
    steps = np.diff(x - np.where(odd, *others))
    noise = mean(steps**2) / (1 + 2 * sp / np.maximum(count(x), 1))
    enough = np.minimum(count(masked[0]), count(masked[1])) >= 0.75 * span
    from_zero = np.stack([advanced(half, sp, -start) for half in halves], axis=1)
    return Shown(from_zero, np.where(enough, noise, np.nan))


def _usable(shown: Shown) -> Shown:
    kept = np.isfinite(shown.noise)
    return Shown(shown.halves[kept], shown.noise[kept])


def _scatter(shown: Shown) -> float:
    """Return the share of the patterns' power that is not common to them."""
    patterns = shown.halves.mean(axis=1)
    total = (np.abs(patterns) ** 2).sum()
    apart = (np.abs(patterns - patterns.mean(axis=0)) ** 2).sum()
    return float(apart / total) if total else 0.0


def _ways(departures: Array) -> Array:
    """Find how (series, half, harmonic) differ. Noise does not recur in both halves."""
    real = np.concatenate([departures.real, departures.imag], axis=2)
    basis = np.linalg.svd(real.reshape(-1, real.shape[2]), full_matrices=False)[2]
    odd, even = real[:, 0] @ basis.T, real[:, 1] @ basis.T
    variances, directions = np.linalg.eigh((odd.T @ even + even.T @ odd) / (2 * len(real)))
    # Noise alone makes as many variances negative as positive, which shows how large it is.
    kept = np.flatnonzero(variances > abs(min(variances[0], 0.0)))[-_MOST_WAYS:]
    cosines, sines = np.split((directions[:, kept] * np.sqrt(variances[kept])).T @ basis, 2, axis=1)
    return np.asarray(cosines + 1j * sines)


def _test(patterns: Array) -> tuple[float, float]:
    """Return the largest F of a harmonic's mean, and its p-value with Bonferroni's allowance."""
    members, seasonal = len(patterns), patterns[:, 1:]
    if members < 2:
        return 0.0, 1.0
    centre = seasonal.mean(axis=0)
    scatter = (np.abs(seasonal - centre) ** 2).sum(axis=0) / (members - 1)
    least = 1e-24 * magnitude(centre) ** 2 + 1e-300
    statistics = members * np.abs(centre) ** 2 / np.maximum(scatter, least)
    # One degree of freedom covers the harmonic at half the period, and phases that are aligned.
    pvalue = fdtrc(1, members - 1, statistics.max()) * len(statistics)
    return float(statistics.max()), min(float(pvalue), 1.0)


def _values(amplitudes: Array, origin: Array, sp: float, length: int) -> Array:
    """Evaluate one pattern from each of several positions on."""
    repeated = np.broadcast_to(amplitudes, (len(origin), len(amplitudes)))
    return pattern_values(advanced(repeated, sp, origin), sp, length)


def _weights(ways: Array, left: Array, steps: Array, usual_noise: float) -> Array:
    """Regress (series, time) on (series, way, time), with standard normal priors."""
    gram, cross = ways @ ways.mT, ways @ left[..., None]
    least = 1e-9 * np.trace(gram, axis1=1, axis2=2) + 1e-300
    noise = np.full(len(left), usual_noise)
    for _ in range(3):  # A series that is noisier than its group is believed less.
        ridge = np.maximum(noise, least)[:, None, None] * np.eye(gram.shape[1])
        weights = np.linalg.solve(gram + ridge, cross)
        squares = ((left - (ways * weights).sum(axis=1)) ** 2).sum(axis=1)
        noise = (_NOISE_PRIOR * usual_noise + squares) / (_NOISE_PRIOR + steps)
    return np.asarray(weights[..., 0])
