"""Finding periods in the data.

A period is a comb of harmonics. Each candidate is scored by how far the periodogram stands above
its background along that comb, less a charge for every tooth, so that a multiple of the true
period pays for its empty teeth and a harmonic of it misses full ones.
"""

import math

import numpy as np
from scipy.special import gammaincc

from skseason._arrays import count, mean, split_missing
from skseason._limits import check_period
from skseason._typing import Array
from skseason.periods.spectrum import TEETH, Spectrum
from skseason.periods.wandering import wanders
from skseason.stats.likelihood.fixed import fit_pattern

WEEKS_IN_YEAR = 365.25 / 7
# The periods that clocks and calendars produce. They are few, so they need less evidence. Of two
# that fit alike, the earlier one is taken.
_CALENDAR = (4, 7, 12, 24, 48, 52, WEEKS_IN_YEAR, 96, 168, 288, 336, 365.25, 365, 672, 1440)
_CALENDAR_CREDIT = 4.5
# A tooth of noise scores 1 on average. Charging more makes empty teeth cost.
_CHARGE = 2.0
# The total beyond log(length) that noise reaches in a few series of a hundred, and what a
# further period must add to that.
_THRESHOLD, _FURTHER = 3.0, 6.0
# Noise gives a tooth this score once in 150.
_VISIBLE = 5.0
# Teeth count as full if noise would fill them less often than this.
_CHANCE = 0.001
# A changing length smears each harmonic more than the last, so this many show a steady one.
_TEETH_OF_A_COMB = 4
_FEWEST_CYCLES, _MOST_PERIODS, _ALL_WHOLE_UP_TO, _PEAKS = 3, 3, 120, 6


def detect_periods(x: Array) -> tuple[float, ...]:
    """Return the periods of one standardized series in rising order, or ``(1,)`` for none."""
    spectrum, found = Spectrum.of(x), set[float]()
    if spectrum is None:
        return (1,)
    for _ in range(_MOST_PERIODS):
        best = _best_comb(spectrum, _THRESHOLD + _FURTHER if found else _THRESHOLD)
        # A peak next to a known period is that period's own movement.
        if best is None or any(0.8 < best / other < 1.25 for other in found):
            break
        periods = _nested(spectrum, _reduce(spectrum, best))
        # The humps of a wandering cycle would pass for further periods, so the search ends there.
        if _is_a_wandering_cycle(x, spectrum, _snap(spectrum, periods[-1])):
            break
        for period in periods:
            period = _snap(spectrum, period)
            found.add(period)
            spectrum = spectrum.without(period)
    # Two calendar periods interact, and holidays add teeth. Other peaks beside them are those.
    calendar = found.intersection(_CALENDAR)
    return tuple(sorted(calendar if len(calendar) > 1 else found)) or (1,)


def follows_calendar(x: Array, exact: float) -> Array:
    """Mark the series that fit the ``exact`` period significantly better than a whole one."""
    steps, whole = np.diff(x), round(exact)
    if steps.shape[1] < 2 * whole:
        return np.zeros(len(x), dtype=bool)
    harmonics, times = np.arange(1, whole // 2), np.arange(steps.shape[1])
    noise = fit_pattern(steps, whole, True).noise.spectrum(2 * np.pi * harmonics / whole)
    centred = split_missing(steps - mean(steps)[:, None])[0]
    first, second = (
        np.abs(centred @ np.exp(2j * np.pi / sp * np.outer(times, harmonics))) ** 2
        / (noise * np.maximum(count(steps), 1)[:, None])
        for sp in (exact, whole)
    )
    gain = ((first - second) * (np.maximum(first, second) > 2 * _VISIBLE)).sum(axis=1)
    return np.asarray((gain > _CHARGE) & (count(steps) >= 2 * whole))


def _best_comb(spectrum: Spectrum, threshold: float) -> float | None:
    score = np.nan_to_num(spectrum.score)
    peaks = np.flatnonzero((score[1:-1] > score[:-2]) & (score[1:-1] >= score[2:])) + 1
    at_peaks = 2 * (len(score) - 1) / peaks[np.argsort(score[peaks])[-_PEAKS:]]
    multiples = np.outer(at_peaks, np.arange(1, 4)).ravel()
    periods = np.r_[_CALENDAR, 2 : _ALL_WHOLE_UP_TO + 1, multiples, multiples.round()]
    periods = periods[periods * _FEWEST_CYCLES <= spectrum.length]
    teeth = spectrum.teeth(spectrum.score, periods, min(int(periods.max() / 2), TEETH))
    calendar = np.isin(periods, _CALENDAR)
    totals = np.nancumsum(teeth - _CHARGE, axis=1).max(axis=1) + _CALENDAR_CREDIT * calendar
    for i in np.argsort(-totals, kind="stable"):
        if totals[i] < math.log(spectrum.length) + threshold:
            break
        # A comb must have teeth of its own, or it would just join those of two shorter periods.
        own = teeth[i, np.gcd(np.arange(1, teeth.shape[1] + 1), round(periods[i])) == 1]
        whole = periods[i] == int(periods[i])
        if calendar[i] or teeth[i, 0] > _VISIBLE or (whole and _chance(own) < _CHANCE):
            return float(periods[i])
    return None


def _is_a_wandering_cycle(x: Array, spectrum: Spectrum, period: float) -> bool:
    """Say whether a comb is only a wandering cycle, at its strongest tooth."""
    teeth = np.nan_to_num(spectrum.teeth(spectrum.score, period))
    strongest = int(teeth.argmax()) + 1
    visible = teeth > _VISIBLE
    enough = 2 if period in _CALENDAR else np.clip(period // 2, 2, _TEETH_OF_A_COMB)
    if visible[0] and visible.sum() >= enough:
        return False
    return wanders(x, period / strongest, expected=period in _CALENDAR and strongest == 1)


def _chance(teeth: Array) -> float:
    """Return the p-value that some teeth are all noise."""
    teeth = teeth[~np.isnan(teeth)]
    if not len(teeth):
        return 1.0
    return float(min(gammaincc(len(teeth), teeth.sum()), len(teeth) * np.exp(-teeth.max())))


def _reduce(spectrum: Spectrum, period: float) -> float:
    """Step down to a divisor if the teeth that it lacks are empty."""
    teeth = spectrum.teeth(spectrum.score, period)
    for divisor in range(min(int(period / 2), 24), 1, -1):
        # A weak series may show only some harmonics of a calendar period.
        doubtful = period in _CALENDAR and period / divisor not in _CALENDAR
        if doubtful and np.nanmax(teeth, initial=0) < 3 * _VISIBLE:
            continue
        lacking = teeth[np.arange(1, TEETH + 1) % divisor > 0]
        if _chance(lacking) > (10 * _CHANCE if doubtful else _CHANCE):
            return period / divisor
    return period


def _nested(spectrum: Spectrum, period: float) -> list[float]:
    """Split a day off a week: a calendar period whose teeth tower over their neighbours."""
    teeth = np.r_[np.nan, spectrum.teeth(spectrum.ratio, period), np.nan]
    for shorter in (96, 48, 24, 7):
        divisor = round(period / shorter)
        if 5 <= divisor <= TEETH and abs(period / shorter - divisor) < 0.01:
            own = np.arange(divisor, TEETH + 1, divisor)[:3]
            beside = mean(np.r_[teeth[own - 1], teeth[own + 1]])
            if mean(teeth[own]) > _VISIBLE * max(float(beside), 2.0):
                return [shorter, period]
    return [period]


def _snap(spectrum: Spectrum, period: float) -> float:
    """Prefer a calendar period, then a whole one, to the peak itself if it fits nearly as well."""
    visible = spectrum.teeth(spectrum.score, period) > _VISIBLE
    visible[0] |= not visible.any()

    harmonics = np.flatnonzero(visible) + 1
    # Each tooth keeps the background that it has now, so that a slope cannot shift the peak.
    weights = spectrum.teeth(spectrum.ratio / (spectrum.power + 1e-300), period)[visible]

    def power(periods: Array) -> Array:
        return np.asarray(spectrum.power_at(harmonics / periods[:, None]) @ weights)

    width = period**2 / spectrum.length
    nearby = np.maximum(period + width * np.linspace(-0.5, 0.5, 401), 2)
    powers = power(nearby)
    best, peak = nearby[powers.argmax()], powers.max()
    if best < 2 + width:  # A peak this close to frequency 1/2 overlaps its own mirror image.
        return 2
    calendar = [c for c in _CALENDAR if abs(c - best) < 0.7 * width]
    # The peak of a moving pattern wanders by a good part of its own width.
    for rivals, share in (calendar, 0.4), ([math.floor(best), math.ceil(best)], 0.5):
        fit = power(np.array(rivals))
        if rivals and fit.max() > share * peak - _VISIBLE:
            return check_period(rivals[(fit > 0.99 * fit.max() - _CHARGE).argmax()])
    return check_period(float(f"{best:.5g}"))
