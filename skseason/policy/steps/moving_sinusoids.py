"""Step 2 for a period that is not whole: whether the sinusoids of step 1 move."""

import numpy as np
from scipy.special import chdtrc

from skseason._arrays import groups
from skseason.policy.finding import Finding, Ground, recorded
from skseason.policy.task import Task
from skseason.stats.likelihood.damping import best_damping, damping_profile
from skseason.stats.likelihood.fixed import FixedModel
from skseason.stats.likelihood.moving import DAMPINGS
from skseason.stats.likelihood_ratio import NULL, TITLE


def let_sinusoids_move(task: Task, model: FixedModel, patterns: list[Finding]) -> list[Finding]:
    """Return the findings, with unit roots in the place of sinusoids that move."""
    findings = list(patterns)
    keys = [(one.sinusoids, one.level.difference) for one in patterns]
    for (harmonics, differenced), members in groups(keys):
        if not harmonics:
            continue
        form = model.differences if differenced else model.levels
        profile = damping_profile(form.x[members], task.sp, harmonics, (), differenced)
        ratio = np.maximum(profile.fixed - profile.criteria.min(axis=1), 0.0)
        # The table is for whole periods. This is the limit for a parameter on its boundary.
        pvalue = np.where(ratio > 0, chdtrc(1, ratio) / 2, 1.0)
        dampings = DAMPINGS[best_damping(profile.criteria)].tolist()
        for row, series in enumerate(members):
            evidence = recorded(TITLE, NULL, ratio[row], pvalue[row], task.options.alpha)
            finding = patterns[series].with_evidence(evidence)
            if pvalue[row] < task.options.alpha:
                finding = finding.with_roots(harmonics, dampings[row])
                finding = finding._replace(ground=Ground.SINUSOIDS_MOVE)
            findings[series] = finding
    return findings
