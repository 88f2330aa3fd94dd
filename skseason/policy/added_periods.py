"""Deciding a longer calendar cycle that nobody asked for, and that stays only on clear evidence."""

from dataclasses import replace

import numpy as np

from skseason._arrays import count, standardize
from skseason._typing import Array
from skseason.filters.factors import all_harmonics
from skseason.policy.finding import Finding, Ground
from skseason.policy.one_period import decide_period
from skseason.policy.options import Options
from skseason.policy.short import values_needed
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
    nobs = count(y)
    x, rounding = standardize(y)
    enough = (nobs >= _FEWEST_CYCLES * sp) & (rounding < 1)
    tested = enough & (nobs >= values_needed(sp)) & (sp < _MANY * shorter)
    if tested.any():
        findings = decide_period(y[tested], sp, options, None, shared, heavy_tailed[tested])
        found |= by_series(np.flatnonzero(tested), findings)
    if (enough & ~tested).any():
        if sp >= _MANY * shorter:
            shared = (
                (*shared, *all_harmonics(sp)[MOST_REGRESSED + 1 :]) if sp == int(sp) else shared
            )
        task = Task(x, sp, options, rounding, shared).take(enough & ~tested)
        findings = find_pattern(task, task.fixed_model(), options.alpha)
        found |= by_series(np.flatnonzero(enough & ~tested), findings)
    return [one if one.sinusoids or one.unit_roots else nothing for one in in_order(found)]
