"""The tests that a user can name, and how each is run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np

from skseason import stats
from skseason._arrays import lagged_difference, mean
from skseason._parameters import check_whole_period
from skseason.policy import readings
from skseason.policy.readings import Verdict
from skseason.stats.sample import Sample


class Rule(NamedTuple):
    """A test, how to read it, and the words for its verdicts."""

    title: str
    run: Callable[..., stats.Result]
    read: Callable[[Any, int, float, float], Verdict]
    takes: tuple[str, ...] = ()  # Those of a filter's options that the test has too.
    found: str = "does not reject the span difference"
    absent: str = "rejects the span difference"
    fading: str = ""


TESTS = {
    "likelihood_ratio": Rule(
        "likelihood ratio",
        stats.likelihood_ratio,
        readings.read_likelihood_ratio,
        takes=("trend", "difference"),
        found="rejects a fixed pattern, and a unit root at {} is its best rival",
        absent="does not reject a fixed pattern",
        fading="rejects a fixed pattern, and seasonality that fades is its best rival",
    ),
    "hegy": Rule(
        "HEGY",
        stats.hegy,
        readings.read_hegy,
        takes=("trend",),
        found="does not reject a unit root at {}",
        absent="rejects every seasonal root",
    ),
    "dhf": Rule("DHF", stats.dhf, readings.read_span, takes=("trend",)),
    "long_period": Rule("long-period", stats.long_period, readings.read_span, takes=("trend",)),
    "sign": Rule("sign", stats.sign, readings.read_span),
    "root": Rule(
        "root",
        stats.root_diagnostic,
        readings.read_root,
        found="does not reject persistence at {}, nor a unit root there",
        absent="rejects persistence at every harmonic",
        fading="rejects a unit root, but not persistence, so the seasonality fades",
    ),
    "canova_hansen": Rule(
        "Canova-Hansen",
        stats.canova_hansen,
        readings.read_canova_hansen,
        takes=("trend",),
        found="rejects a stable pattern at {}",
        absent="does not reject a stable pattern",
    ),
    "ocsb": Rule("OCSB", stats.ocsb, readings.read_span),
    "strength": Rule(
        "strength",
        stats.seasonal_strength,
        readings.read_strength,
        found="is above its threshold",
        absent="is not above its threshold",
    ),
}


@dataclass(frozen=True)
class NamedTest:
    """One of :data:`TESTS` with its options. Its own ``sp`` and ``alpha`` may be unset."""

    name: str
    options: tuple[tuple[str, Any], ...] = ()
    sp: Any = None
    alpha: float | None = None

    @property
    def rule(self) -> Rule:
        """How the test is run and read."""
        return TESTS[self.name]

    @property
    def whole_periods(self) -> bool:
        """Whether the test needs a whole period."""
        return self.name != "root"

    def check_period(self, sp: float) -> None:
        """Refuse a period that the test cannot take."""
        if self.whole_periods and sp != 1:
            check_whole_period(sp, self.rule.title)

    def run(
        self,
        sample: Sample,
        sp: float,
        alpha: float,
        trend: bool = False,
        difference: bool | None = None,
    ) -> stats.Result:
        """Run the test, with a filter's ``trend`` and ``difference`` where those are set."""
        options = dict(self.options)
        if self.name == "root":
            options["alpha"] = self.alpha or alpha
        if difference is not None and "difference" in self.rule.takes:
            options["difference"] = difference
        if trend and "trend" in self.rule.takes:
            options["trend"] = True
        elif trend:
            sample = _without_drift(sample, round(sp))
        return self.rule.run(sample, sp, **options)

    def verdicts(self, result: stats.Result, sp: float, alpha: float) -> list[Verdict | None]:
        """Read the result of a batch, with None for a series that could not be tested."""
        figures = result.statistic if self.name == "strength" else result.pvalue
        failed = np.isnan(figures.reshape(len(figures), -1)).any(axis=1).tolist()
        read, level = self.rule.read, self.alpha or alpha
        return [None if bad else read(result, i, sp, level) for i, bad in enumerate(failed)]


def _without_drift(sample: Sample, sp: int) -> Sample:
    """Take a line out for a test that has no trend of its own."""
    slope = mean(lagged_difference(sample.values, sp)) / sp
    line = slope[:, None] * np.arange(sample.values.shape[1])
    return replace(sample, values=sample.values - line)


@singledispatch
def named_test(estimator: object) -> NamedTest | None:
    """Return the test that an estimator stands for. The test estimators register themselves."""
    return None
