"""Step 3: whether a moving pattern fades, or could be the span difference."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import count, groups
from skseason._typing import Array
from skseason.decision.decision import Evidence
from skseason.policy.finding import Finding, Ground, recorded
from skseason.policy.steps.level import differences_where
from skseason.policy.task import Task, by_series
from skseason.regression.lags import LagRule
from skseason.regression.terms import Terms
from skseason.stats.dhf import DHFDesign
from skseason.stats.likelihood.comparison import FADING_MARGIN, Comparison
from skseason.stats.long_period import SHORTEST_NORMAL_PERIOD, LongPeriodDesign
from skseason.stats.null import tables, tabulated_pvalues
from skseason.stats.sample import Sample
from skseason.stats.sign import sign

# With fewer cycles, DHF's seasonal means cost it most of its power.
_FEWEST_CYCLES = 8
_MOST_LAGS = 2


class Fading(NamedTuple):
    """Whether a moving pattern fades, or has unit roots."""

    ground: Ground
    evidence: tuple[Evidence, ...]
    witness: str = ""  # The test of the span difference, if one spoke.

    @property
    def stands(self) -> bool:
        """Whether it fades."""
        return self.ground is Ground.FADES

    def added_to(self, finding: Finding) -> Finding:
        """Record the verdict and its evidence."""
        return finding._replace(
            ground=self.ground,
            fading=self.stands,
            witness=self.witness,
            evidence=finding.evidence + self.evidence,
        )


def find_fading(task: Task, models: Comparison, heavy_tailed: Array) -> dict[int, Fading]:
    """Compare fading with unit roots. Where it fits clearly better, test the span difference."""
    gains = models.rooted - models.fading
    null = f"fading gains under {FADING_MARGIN:g} on unit roots"
    found = {
        series: Fading(Ground.MOVES, recorded("likelihood", null, gain + FADING_MARGIN))
        for series, gain in by_series(models.members, gains.tolist()).items()
    }
    doubted = models.members[gains >= 0]
    if not doubted.size:
        return found
    sp, alpha = int(task.sp), task.options.alpha
    differenced = models.differences.fading < models.levels.fading
    x = differences_where(task.x[doubted], task.sp, differenced[gains >= 0])
    few_long_cycles = (count(x) < _FEWEST_CYCLES * sp) & (sp >= SHORTEST_NORMAL_PERIOD)
    names = np.where(few_long_cycles | (sp > tables.LONGEST_PERIOD), "long_period", "dhf")
    for name, members in groups(np.where(heavy_tailed[doubted], "sign", names).tolist()):
        title, statistic, pvalue = _span_test(name, x[members], sp)
        for series, value, chance in zip(doubted[members].tolist(), statistic, pvalue, strict=True):
            evidence = found[series].evidence
            if np.isnan(chance):  # It would need a simulation, so the likelihood has the last word.
                found[series] = Fading(Ground.FADES, evidence)
                continue
            evidence += recorded(title, "span difference", value, chance, alpha)
            ground = Ground.FADES if chance < alpha else Ground.SPAN_KEPT
            found[series] = Fading(ground, evidence, title)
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
