"""Following the verdict of a test that the user names."""

from dataclasses import replace

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.decision.decision import Evidence
from skseason.filters.factors import all_harmonics
from skseason.policy.finding import Finding, Ground, recorded
from skseason.policy.given_roots import fit_around_roots
from skseason.policy.named_tests import NamedTest, Verdict
from skseason.policy.short import decide_short
from skseason.policy.task import Task, by_series, in_order, others
from skseason.stats.sample import Sample


def follow_test(task: Task, test: NamedTest, y: Array) -> list[Finding]:
    """Run a test on the unstandardized ``y``. A series that it cannot take counts as too short."""
    alpha = task.options.alpha
    result = test.run(Sample.batch(y), task.sp, alpha)
    listed = test.verdicts(result, task.sp, alpha)
    verdicts = {series: one for series, one in enumerate(listed) if one is not None}
    tested = np.array(list(verdicts), dtype=int)
    found: dict[int, Finding] = {}
    for roots, members in groups(one.unit_roots for one in verdicts.values()):
        filters = _filters(task.take(tested[members]), test, roots)
        for series, finding in by_series(tested[members], filters).items():
            found[series] = _with_verdict(finding, test, verdicts[series])
    untested = others(task, found)
    if untested.size:
        safe = decide_short(task.take(untested))
        marked = [one._replace(ground=Ground.UNTESTABLE, witness=test.name) for one in safe]
        found |= by_series(untested, marked)
    return in_order(found)


def _filters(task: Task, test: NamedTest, roots: tuple[int, ...]) -> list[Finding]:
    if roots == all_harmonics(task.sp):
        return fit_around_roots(task, roots)
    # HEGY has a verdict on frequency zero. The others leave it to the likelihood.
    if test.name == "hegy" and task.options.difference is None:
        task = replace(task, options=replace(task.options, difference=0 in roots))
    return fit_around_roots(task, tuple(j for j in roots if j))


def _with_verdict(finding: Finding, test: NamedTest, verdict: Verdict) -> Finding:
    evidence: tuple[Evidence, ...] = ()
    for item in verdict.evidence:
        evidence += recorded(*item)
    return finding._replace(
        ground=Ground.NAMED_TEST,
        witness=test.name,
        named_roots=verdict.unit_roots,
        fading=verdict.fading,
        evidence=evidence + finding.evidence,
    )
