"""Step 3: whether a moving pattern fades, or could be the span difference."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import count, groups
from skseason._typing import Array
from skseason.policy.finding import Finding, Ground, recorded
from skseason.policy.steps.level import differences_where
from skseason.policy.task import Task, by_series
from skseason.regression.lags import LagRule
from skseason.regression.terms import Terms
from skseason.stats.dhf import DHFDesign
from skseason.stats.likelihood_ratio import Comparison
from skseason.stats.long_period import SHORTEST_NORMAL_PERIOD, LongPeriodDesign
from skseason.stats.null import tables, tabulated_pvalues
from skseason.stats.sample import Sample
from skseason.stats.sign import sign

# With fewer cycles, DHF's seasonal means cost it most of its power.
_FEWEST_CYCLES = 8
_MOST_LAGS = 2


class Fading(NamedTuple):
    """The test of the span difference on a series that a fading pattern fits best."""

    test: str
    statistic: float
    pvalue: float  # NaN if it would need simulation.
    alpha: float

    @property
    def stands(self) -> bool:
        """Fading stands unless the test keeps the span difference."""
        return not self.pvalue >= self.alpha

    def added_to(self, finding: Finding) -> Finding:
        """Record the test, and call the seasonality fading if that stands."""
        if all(item.test != self.test for item in finding.evidence):
            evidence = recorded(self.test, "span difference", self.statistic, self.pvalue)
            finding = finding.with_evidence(evidence)
        if not self.stands:
            return finding
        witness = self.test if self.pvalue < self.alpha else ""
        return finding._replace(ground=Ground.FADES, fading=True, witness=witness)


def find_fading(
    task: Task, models: Comparison, moves: Array, heavy_tailed: Array
) -> dict[int, Fading]:
    """Test the span difference where a pattern ``moves``, and fading fits better than a root."""
    doubted = np.flatnonzero(moves & (models.fading <= models.rooted))
    if not doubted.size:
        return {}
    sp = int(task.sp)
    differenced = models.differences.fading < models.levels.fading
    x = differences_where(task.x[doubted], differenced[doubted])
    few_long_cycles = (count(x) < _FEWEST_CYCLES * sp) & (sp >= SHORTEST_NORMAL_PERIOD)
    names = np.where(few_long_cycles | (sp > tables.LONGEST_PERIOD), "long_period", "dhf")
    found: dict[int, Fading] = {}
    for name, members in groups(np.where(heavy_tailed[doubted], "sign", names).tolist()):
        title, statistic, pvalue = _span_test(name, x[members], sp)
        results = zip(statistic.tolist(), pvalue.tolist(), strict=True)
        tests = [Fading(title, *result, task.options.alpha) for result in results]
        found |= by_series(doubted[members], tests)
    return found


def long_period_design(sp: int) -> LongPeriodDesign:
    """Return the long-period test as the policy runs it."""
    return LongPeriodDesign(sp, Terms.parse("fourier", sp, False), LagRule.up_to(_MOST_LAGS))


def _span_test(name: str, x: Array, sp: int) -> tuple[str, Array, Array]:
    if name == "sign":
        result = sign(Sample.batch(x), sp)
        return result.test, result.statistic, result.pvalue
    design = DHFDesign(sp, Terms("seasonal", sp), LagRule.up_to(min(_MOST_LAGS, sp - 1)))
    if name == "long_period":
        design = long_period_design(sp)
    statistic, pvalue = tabulated_pvalues(design, x)
    return design.title, statistic[:, 0], pvalue[:, 0]
