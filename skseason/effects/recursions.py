"""The loops of the airline model, compiled: NumPy cannot batch a recursion that skips gaps.

The model is ``(1 - B)(1 - B^d) x = (1 - theta B)(1 - Theta B^d) noise``. Each season's change
from the step before has a Kalman filter of its own, and the level has another. That is exact
where the series is unbroken, and costs the same for any period. Arguments just before the outputs
are room to work in, with a value for each season.
"""

import math

from skseason._compiled import compiled
from skseason._typing import Array


@compiled
def find_gains(
    observed: Array,
    breaks: Array,
    periods: Array,
    thetas: Array,
    dampings: Array,
    seasons: Array,
    gains: Array,
    log_determinant: Array,
) -> None:
    """Write the gains, and add up the log determinant of each series' covariance.

    The (series, time) ``gains`` are, in turn: how far a season learns from an error, how much
    of the error the next step takes back, and one over its standard deviation. Where the error
    says nothing, because the level or the season is unknown or breaks, the last two are 0.
    """
    count, length = observed.shape
    for i in range(count):
        period, theta, damping = periods[i], thetas[i], dampings[i]
        # A season that is closed throughout is skipped. Any other starts as unknown, or negative.
        for s in range(period):
            seasons[s] = 0.0
        s = 0
        for t in range(length):
            if observed[i, t]:
                seasons[s] = -1.0
            s = s + 1 if s + 1 < period else 0
        level, lost, product = 0.0, True, 1.0
        s, gap = 0, 0
        movement = (1 - damping) * (1 - damping)  # The variance that a cycle adds to a season.
        strayed, found_again = 1.0, 0
        for t in range(length):
            learnt = carried = weight = 0.0
            unknown = seasons[s] < 0
            if not observed[i, t]:
                gap += 1
                lost = lost or unknown or breaks[i, t]
                level += (1 - theta) * (1 - theta)
                # Each cycle repeats the errors of the seasons' changes, so they add up as a square.
                cycles = (gap - 1) // period
                if cycles > 0:
                    level += movement * (2 * cycles + 1) / period
                    # A change lies between two seasons, and both move.
                    strayed = 1 + 2 * cycles * movement
                    found_again = t + 2 * period + 1
            elif lost or breaks[i, t]:
                level, lost = theta * theta, False
            elif unknown:
                level, learnt, seasons[s] = theta * theta, 1.0, damping * damping
            else:
                of_level, of_season = 1 + level, 1 + seasons[s]
                per_level, per_season = 1 / of_level, 1 / of_season
                carried = theta * per_level
                level = theta * (theta - carried)
                learnt = 1 - damping * per_season
                seasons[s] = damping * damping * (1 - per_season)
                if not observed[i, t - 1]:  # The error holds the level's moves in the gap too.
                    learnt *= per_level
                if gap == 0 and t <= found_again:  # The pattern has moved on in a long gap.
                    of_season, per_season = of_season * strayed, per_season / strayed
                weight = math.sqrt(per_level * per_season)
                product *= of_level * of_season
                if product > 1e100:
                    log_determinant[i] += math.log(product)
                    product = 1.0
            gains[0, i, t], gains[1, i, t], gains[2, i, t] = learnt, carried, weight
            if observed[i, t]:
                gap = 0
            s = s + 1 if s + 1 < period else 0
        log_determinant[i] += math.log(product)


@compiled
def predict(
    x: Array,
    observed: Array,
    periods: Array,
    gains: Array,
    phi: Array,
    whiten: bool,
    changes: Array,
    out: Array,
) -> None:
    """Write the one-step predictions of (series, column, time), or ``whiten`` their errors.

    A whitened error is standardized, and less its two lags if the series has any ``phi``. It is
    0 where the error says nothing. The two errors after that lack lags, so they count for less.
    """
    count, columns, length = x.shape
    for i in range(count):
        period, first, second = periods[i], phi[i, 0], phi[i, 1]
        correlation = first / (1 - second)
        with_one_lag = math.sqrt(1 - second * second)
        without_lags = with_one_lag * math.sqrt(1 - correlation * correlation)
        for column in range(columns):
            for s in range(period):
                changes[s] = 0.0
            last = taken_back = previous = earlier = 0.0
            s = in_a_row = 0
            for t in range(length):
                repeated = last + changes[s]
                guess = repeated - taken_back
                if observed[i, t]:
                    last = x[i, column, t]
                    surprise = last - repeated
                    error = surprise + taken_back
                    changes[s] += gains[0, i, t] * surprise
                    taken_back = gains[1, i, t] * error
                else:
                    last, taken_back, error = guess, 0.0, 0.0
                s = s + 1 if s + 1 < period else 0
                if not whiten:
                    out[i, column, t] = guess
                    continue
                error *= gains[2, i, t]
                in_a_row = in_a_row + 1 if gains[2, i, t] > 0 else 0
                if in_a_row > 2:
                    out[i, column, t] = error - first * previous - second * earlier
                elif in_a_row == 2:
                    out[i, column, t] = with_one_lag * (error - correlation * previous)
                else:
                    out[i, column, t] = without_lags * error
                previous, earlier = error, previous


@compiled
def score_shocks(
    errors: Array,
    observed: Array,
    periods: Array,
    thetas: Array,
    gains: Array,
    by_change: Array,
    known: Array,
    scores: Array,
) -> None:
    """Write (outlier or shift, series, time) t statistics, in the units of the whitened errors.

    The gradient of the squared errors comes from running :func:`predict` backwards. Its variance
    leaves out how the level's and the seasons' filters overlap.
    """
    count, length = errors.shape
    for i in range(count):
        period = periods[i]
        for s in range(period):
            by_change[s] = known[s] = 0.0
        by_last = by_taken_back = by_shift = 0.0
        # The variance that a change at the next step adds at once, and through its season later.
        at_once = later = next_learnt = 0.0
        theta = thetas[i]
        s, gap = (length - 1) % period, 0
        for t in range(length - 1, -1, -1):
            scores[0, i, t] = scores[1, i, t] = math.nan
            learnt, carried, weight = gains[0, i, t], gains[1, i, t], gains[2, i, t]
            gap = 0 if observed[i, t] else gap + 1
            if observed[i, t]:
                by_error = weight * errors[i, t] + learnt * by_change[s] + carried * by_taken_back
                by_value = by_error + by_last
                by_shift += by_value
                by_last, by_taken_back = -by_error, by_error - learnt * by_change[s]
                by_change[s] -= by_error
                own, echo = weight * weight, theta * learnt - next_learnt
                of_outlier = own + (1 - carried) * (1 - carried) * at_once
                of_outlier += learnt * learnt * known[s] + echo * echo * later
                at_once = own + carried * carried * at_once
                later = known[s] + theta * theta * later
                of_shift = at_once + learnt * learnt * later
                known[s] = own + (1 - learnt) * (1 - learnt) * known[s]
                next_learnt = learnt
                if of_outlier > 0:
                    scores[0, i, t] = by_value / math.sqrt(of_outlier)
                if of_shift > 0:
                    scores[1, i, t] = by_shift / math.sqrt(of_shift)
            else:
                # Else a shift across a long gap would be blamed on the changes just before it.
                if gap <= period:
                    by_change[s] += by_last
                by_taken_back = -by_last
            s = s - 1 if s > 0 else period - 1
