"""Following the verdict of a test that the user names."""

from dataclasses import replace

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.filters.factors import all_harmonics
from skseason.policy.finding import Finding, Ground
from skseason.policy.given_roots import fit_around_roots
from skseason.policy.named_tests import NamedTest
from skseason.policy.readings import Verdict
from skseason.policy.short import decide_short
from skseason.policy.task import Task, by_series, in_order, others
from skseason.stats.sample import Sample


def follow_test(task: Task, test: NamedTest, y: Array) -> list[Finding]:
    """Run a test on the unstandardized ``y``. A series that it cannot take counts as too short."""
    alpha = task.options.alpha
    result = test.run(Sample.batch(y), task.sp, alpha, task.options.trend, task.options.difference)
    listed = test.verdicts(result, task.sp, alpha)
    verdicts = {series: one for series, one in enumerate(listed) if one is not None}
    tested = np.array(list(verdicts), dtype=int)
    found: dict[int, Finding] = {}
    implied = ((one.unit_roots, one.difference) for one in verdicts.values())
    for (roots, difference), members in groups(implied):
        filters = _filters(task.take(tested[members]), roots, difference)
        for series, finding in by_series(tested[members], filters).items():
            found[series] = _with_verdict(finding, test, verdicts[series])
    untested = others(task, found)
    if untested.size:
        safe = decide_short(task.take(untested))
        marked = [one._replace(ground=Ground.UNTESTABLE, witness=test.name) for one in safe]
        found |= by_series(untested, marked)
    return in_order(found)


def _filters(task: Task, roots: tuple[int, ...], difference: bool | None) -> list[Finding]:
    """Fit the rest of the filter. Without a verdict on the difference, the likelihood has one."""
    if roots == all_harmonics(task.sp):
        return fit_around_roots(task, roots)
    if task.options.difference is None:
        task = replace(task, options=replace(task.options, difference=difference))
    return fit_around_roots(task, tuple(j for j in roots if j))


def _with_verdict(finding: Finding, test: NamedTest, verdict: Verdict) -> Finding:
    return finding._replace(
        ground=Ground.NAMED_TEST,
        witness=test.name,
        named_roots=verdict.unit_roots,
        fading=verdict.fading,
        evidence=verdict.evidence + finding.evidence,
    )
