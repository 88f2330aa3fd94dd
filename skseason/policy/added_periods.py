"""Deciding a longer calendar cycle that nobody asked for, and that stays only on clear evidence."""

from dataclasses import replace

import numpy as np

from skseason._arrays import count, standardize
from skseason._typing import Array
from skseason.filters.factors import all_harmonics
from skseason.filters.short import values_needed
from skseason.periods.year import yearly_swing
from skseason.policy.finding import Finding, Ground, recorded
from skseason.policy.one_period import decide_period
from skseason.policy.options import Options
from skseason.policy.steps.pattern import find_pattern
from skseason.policy.task import Task, by_series, in_order
from skseason.stats.likelihood.fixed import MOST_REGRESSED

_ALPHA_SHARE = 0.2
# A cycle of this many shorter ones is a year. Its few repeats cannot show that it moves, and its
# finer harmonics are holidays.
_MANY = 40
_FEWEST_CYCLES = 1.8


def decide_added(
    y: Array,
    sp: float,
    shorter: float,
    options: Options,
    shared: tuple[int, ...],
    heavy_tailed: Array,
) -> list[Finding]:
    """Decide the cycle on what the ``shorter`` ones leave. Its kind is none unless it stays."""
    options = replace(options, alpha=_ALPHA_SHARE * options.alpha, sinusoids=None)
    nothing = Finding(sp, Ground.NO_PATTERN)
    found = dict.fromkeys(range(len(y)), nothing)
    x, rounding = standardize(y)
    task = Task(x, sp, options, rounding, shared)
    nobs = count(y)
    enough = (nobs >= _FEWEST_CYCLES * sp) & (rounding < 1)
    if sp >= _MANY * shorter:
        found |= _decide_year(task, np.flatnonzero(enough))
    else:
        tested = np.flatnonzero(enough & (nobs >= values_needed(sp)))
        if tested.size:
            findings = decide_period(y[tested], sp, options, None, shared, heavy_tailed[tested])
            found |= by_series(tested, findings)
        found |= _fixed_patterns(task, np.setdiff1d(np.flatnonzero(enough), tested))
    return [one if one.sinusoids or one.unit_roots else nothing for one in in_order(found)]


def _decide_year(task: Task, members: Array) -> dict[int, Finding]:
    if not members.size:
        return {}
    alpha = task.options.alpha
    statistic, pvalue = yearly_swing(task.x[members], task.sp)
    results = by_series(members, zip(statistic.tolist(), pvalue.tolist(), strict=True))
    if task.whole:
        finer = all_harmonics(task.sp)[MOST_REGRESSED + 1 :]
        task = replace(task, shared=(*task.shared, *finer))
    null = "no more power at the year's harmonics than between them"
    return {
        series: finding.with_evidence(recorded("F", null, *results[series], alpha))
        for series, finding in _fixed_patterns(task, members[pvalue < alpha]).items()
    }


def _fixed_patterns(task: Task, members: Array) -> dict[int, Finding]:
    if not members.size:
        return {}
    some = task.take(members)
    findings = find_pattern(some, some.fixed_model(), task.options.alpha)
    return by_series(members, (one._replace(ground=Ground.FEW_REPEATS) for one in findings))
