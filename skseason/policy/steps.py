"""Steps that the automatic policy and the named tests both take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skseason._arrays import split_missing
from skseason._typing import Array
from skseason.filters.cascade import root_cascade
from skseason.filters.factors import all_harmonics, degree
from skseason.policy.draft import Draft
from skseason.policy.options import Options
from skseason.stats.likelihood.damping import difference_damping
from skseason.stats.likelihood.fixed import FixedModel, real_harmonics

# ARIMA has no sinusoids. Its seasonal difference serves a fixed pattern better than its
# seasonal lags do once the pattern has this much variance for each unit of noise.
_STRONG_PATTERN = 1.0


@dataclass(frozen=True)
class Task:
    """One period to decide, for a batch of standardized series."""

    x: Array
    sp: float
    options: Options
    drafts: Sequence[Draft]
    rounding: Array  # The size of each series' rounding error.
    shared: tuple[int, ...] = ()  # Harmonics that a shorter period has dealt with.

    def take(self, members: Array) -> "Task":
        """Select some of the series, whose drafts stay the same objects."""
        drafts = [self.drafts[i] for i in members]
        return Task(
            self.x[members], self.sp, self.options, drafts, self.rounding[members], self.shared
        )

    @property
    def seasonal_harmonics(self) -> tuple[int, ...]:
        """The harmonics that are this period's to decide."""
        whole = self.sp == int(self.sp)
        shared = set(self.shared)
        listed = all_harmonics(self.sp)[1:] if whole else real_harmonics(self.sp)
        return tuple(j for j in listed if j not in shared)

    def fixed_model(self) -> FixedModel:
        """Fit a fixed pattern, on levels and on differences."""
        return FixedModel.fit(self.x, self.sp, self.options.difference, self.options.trend)


def settle_pattern(task: Task, model: FixedModel, alpha: float) -> Array:
    """Choose the sinusoids and the ordinary difference, and say where there is a pattern."""
    settle_difference(task, model.differenced, model.patterns[1].residuals)
    if not task.seasonal_harmonics:
        return np.zeros(len(task.x), dtype=bool)
    tests = model.harmonic_tests(task.shared)
    statistic, pvalue = tests.overall()
    present = pvalue < alpha
    shares = tests.shares(alpha) * present[:, None]
    wanted = task.options.sinusoids
    if wanted is not None:
        shares[:] = 1.0 if isinstance(wanted, str) else tests.harmonics <= wanted
    harmonics = tests.harmonics.tolist()
    figures = zip(statistic.tolist(), pvalue.tolist(), shares.tolist(), tests.strength, strict=True)
    for draft, (f, p, row, strength) in zip(task.drafts, figures, strict=True):
        draft.record("F", "no seasonal pattern", f, p)
        draft.sinusoids = tuple(j for j, share in zip(harmonics, row, strict=True) if share)
        draft.shrinkage = tuple(filter(None, row))
        draft.strong = strength > _STRONG_PATTERN
    return np.asarray(present)


def settle_difference(task: Task, differenced: Array, residuals: Array) -> None:
    """Set the ordinary difference, and damp it as the (series, time) ``residuals`` suggest."""
    dampings = np.zeros(len(differenced))
    if differenced.any() and task.options.damping is None and task.options.unit_roots is None:
        dampings[differenced] = difference_damping(*split_missing(residuals[differenced]))
    for draft, flag, damping in zip(
        task.drafts, differenced.tolist(), dampings.tolist(), strict=True
    ):
        draft.difference, draft.difference_damping = flag, damping


def behind(x: Array, sp: float, roots: tuple[int, ...], damping: float) -> Array:
    """Filter out some roots, and drop the rows that depend on the start."""
    return root_cascade(sp, roots, damping).apply(x)[:, degree(sp, roots) :]


def needs_difference(task: Task, roots: tuple[int, ...]) -> Array:
    """Say whether each series needs an ordinary difference beside the filter for ``roots``."""
    if task.options.difference is not None:
        return np.full(len(task.x), task.options.difference)
    complete = set(task.seasonal_harmonics) <= set(roots)
    # Many undamped roots would drown the level in amplified noise.
    damping = 0.0 if complete or len(roots) <= 2 else 0.5
    x = behind(task.x, task.sp, roots, damping)
    return FixedModel.fit(x, 1 if complete else task.sp, None, task.options.trend).differenced
