"""From a design and a sample to statistics, p-values and critical values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skseason._arrays import count, count_gaps, groups
from skseason._parameters import check_choice, check_seed, check_whole
from skseason._typing import Array, Seed
from skseason.regression.lags import highest_lag
from skseason.stats._design import Design
from skseason.stats._regressions import Source
from skseason.stats.null import LEVELS, METHODS, null_distributions
from skseason.stats.sample import Data, Sample


@dataclass(frozen=True)
class Inference:
    """Everything that was found about a sample, from which a test builds its result."""

    design: Design
    sample: Sample
    statistic: Array
    pvalue: Array
    critical: Array  # (series, statistic, level)
    marks: Array
    slopes: Array
    nobs: Array
    methods: frozenset[str]

    def common(self, lags: Array | None = None) -> dict[str, Any]:
        """Return the fields that do not depend on the statistic."""
        return {
            "test": self.design.title,
            "terms": str(self.design.terms),
            "names": self.sample.names,
            "nobs": self.sample.shaped(self.nobs),
            "lags": self.sample.shaped(self._lags() if lags is None else lags),
            "pvalue_method": " and ".join(sorted(self.methods)),
            "_source": Source(
                values=self.sample.values if self.sample.given is None else self.sample.given,
                terms=dict(vars(self.design.terms)),
                gls=self.design.gls,
                lags=self.marks,
                phi=self.slopes,
            ),
        }

    def columns(self, which: int | slice, prefix: str = "") -> dict[str, Any]:
        """Return the fields of some of the statistics."""
        shaped = self.sample.shaped
        return {
            f"{prefix}statistic": shaped(self.statistic[:, which]),
            f"{prefix}pvalue": shaped(self.pvalue[:, which]),
            f"{prefix}critical_values": {
                level: shaped(self.critical[:, which, i]) for i, level in enumerate(LEVELS)
            },
        }

    def ar_coefficients(self) -> Any:
        """Return the coefficients of the lags, up to the highest that any series uses."""
        return self.sample.shaped(self.slopes[:, : highest_lag(self.marks).max()])

    def _lags(self) -> Array:
        rule = self.design.lags
        if rule.method != "significance" and len(rule.lags) == rule.order:
            return highest_lag(self.marks)
        chosen = (tuple((np.flatnonzero(row) + 1).tolist()) for row in self.marks)
        return np.fromiter(chosen, dtype=object)


def infer(
    design: Design,
    y: Data,
    max_lags: int | None = None,
    pvalue: str = "table",
    n_draws: int | None = None,
    random_state: Seed = None,
) -> Inference:
    """Run a test. Without ``max_lags``, each series gets the default for its own length."""
    sample = Sample.of(y)
    if design.lags.method == "fixed" or max_lags is not None:
        alike = np.zeros(len(sample.values), dtype=int)
        return infer_by_group(sample, alike, lambda _: design, pvalue, n_draws, random_state)
    shapes = list(
        zip(count(sample.values).tolist(), count_gaps(sample.values).tolist(), strict=True)
    )
    designs = {shape: design.with_default_lags(*shape) for shape in set(shapes)}
    by_order = {found.lags.order: found for found in designs.values()}
    orders = np.array([designs[shape].lags.order for shape in shapes])
    return infer_by_group(sample, orders, by_order.__getitem__, pvalue, n_draws, random_state)


def infer_by_group(
    sample: Sample,
    keys: Array,
    design_of: Callable[[int], Design],
    pvalue: str = "table",
    n_draws: int | None = None,
    random_state: Seed = None,
) -> Inference:
    """Run a test whose design depends on a key of each series, and grows with it."""
    check_choice("pvalue", pvalue, METHODS)
    draws = None if n_draws is None else check_whole("n_draws", n_draws, least=100)
    seed = check_seed(random_state)
    widest, batch = design_of(int(keys.max())), len(keys)
    statistic, pvalues = np.full((2, batch, len(widest.statistics)), np.nan)
    critical = np.full((*statistic.shape, len(LEVELS)), np.nan)
    marks = np.zeros((batch, widest.lags.order), dtype=bool)
    slopes, nobs, methods = np.zeros(marks.shape), np.zeros(batch, dtype=int), set()
    for key, group in groups(keys.tolist()):
        design = design_of(key)
        members = sample.long_enough(group, design.shortest(), design.title)
        if not members.size:
            continue
        y = sample.values[members]
        fit = design.fit(y)
        statistic[members], nobs[members] = fit.statistic, fit.nobs
        marks[members, : design.lags.order] = fit.lags
        slopes[members, : design.lags.order] = fit.ar_coefficients
        sample.check_computed(members, fit.statistic, fit.dof, design.title)
        for some, null in null_distributions(design, y, fit, pvalue, draws, seed):
            pvalues[members[some]] = null.pvalues(fit.statistic[some])
            critical[members[some]] = null.critical[null.case]
            methods.add(null.method)
    return Inference(
        widest, sample, statistic, pvalues, critical, marks, slopes, nobs, frozenset(methods)
    )
