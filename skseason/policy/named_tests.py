"""The tests that a user can name: which way each null points, and what its verdict implies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np

from skseason import stats
from skseason._parameters import check_whole_period
from skseason._typing import Array
from skseason.decision.decision import Evidence
from skseason.filters.factors import all_harmonics

# A set of persistences that reaches this far cannot be told from a unit root.
_UNIT_PERSISTENCE = 0.995


class Verdict(NamedTuple):
    """What a test says about one series."""

    unit_roots: tuple[int, ...]
    evidence: list[Evidence]
    fading: bool = False


def _by_harmonic(result: Any, i: int, null: str, first: int) -> list[Evidence]:
    figures = enumerate(zip(result.statistic[i], result.pvalue[i], strict=True), first)
    return [Evidence(result.test, f"{null} at harmonic {j}", *pair) for j, pair in figures]


def _hegy(result: Any, i: int, sp: float, alpha: float) -> Verdict:
    kept = np.flatnonzero(result.pvalue[i] >= alpha)
    return Verdict(tuple(kept.tolist()), _by_harmonic(result, i, "unit root", 0))


def _span(result: Any, i: int, sp: float, alpha: float) -> Verdict:
    evidence = Evidence(result.test, "span difference", result.statistic[i], result.pvalue[i])
    return Verdict(all_harmonics(sp) if result.pvalue[i] >= alpha else (), [evidence])


def _canova_hansen(result: Any, i: int, sp: float, alpha: float) -> Verdict:
    joint = Evidence(
        result.test, "stable pattern", result.joint_statistic[i], result.joint_pvalue[i]
    )
    roots = tuple((np.flatnonzero(result.pvalue[i] < alpha) + 1).tolist())
    if not roots and result.joint_pvalue[i] < alpha:
        roots = all_harmonics(sp)[1:]
    return Verdict(roots, [*_by_harmonic(result, i, "stable", 1), joint])


def _root(result: Any, i: int, sp: float, alpha: float) -> Verdict:
    persistent = tuple((np.flatnonzero(result.persistent[i]) + 1).tolist())
    unit = any(high >= _UNIT_PERSISTENCE for one in result.rho_sets[i] for _, high in one)
    evidence = _by_harmonic(result, i, f"persistence {result.rho:g}", 1)
    return Verdict(persistent if unit else (), evidence, fading=bool(persistent) and not unit)


def _strength(result: Any, i: int, sp: float, alpha: float) -> Verdict:
    evidence = Evidence(result.test, f"at most {result.threshold:g}", result.statistic[i], np.nan)
    return Verdict(all_harmonics(sp) if result.seasonal[i] else (), [evidence])


class Rule(NamedTuple):
    """A test, how to read it, and the words for its two verdicts."""

    title: str
    run: Callable[..., Any]
    read: Callable[[Any, int, float, float], Verdict]
    found: str = "does not reject the span difference"
    absent: str = "rejects the span difference"


TESTS = {
    "hegy": Rule(
        "HEGY",
        stats.hegy,
        _hegy,
        "does not reject a unit root at {}",
        "rejects every seasonal root",
    ),
    "dhf": Rule("DHF", stats.dhf, _span),
    "long_period": Rule("long-period", stats.long_period, _span),
    "sign": Rule("sign", stats.sign, _span),
    "root": Rule(
        "root", stats.root_diagnostic, _root, "finds persistent roots at {}", "finds no unit root"
    ),
    "canova_hansen": Rule(
        "Canova-Hansen",
        stats.canova_hansen,
        _canova_hansen,
        "rejects a stable pattern at {}",
        "does not reject a stable pattern",
    ),
    "ocsb": Rule("OCSB", stats.ocsb, _span),
    "strength": Rule(
        "strength", stats.seasonal_strength, _strength, "is above its threshold", "is not met"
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

    def run(self, y: Any, sp: float, alpha: float) -> Any:
        """Run the test, and return its result."""
        level = {} if self.whole_periods else {"alpha": self.alpha or alpha}
        return self.rule.run(y, sp, **dict(self.options), **level)

    def verdicts(self, result: Any, sp: float, alpha: float) -> list[Verdict | None]:
        """Read the result of a batch, with None for a series that could not be tested."""
        figures: Array = result.statistic if self.name == "strength" else result.pvalue
        tested: Any = ~np.isnan(figures.reshape(len(figures), -1)).any(axis=1)
        read, level = self.rule.read, self.alpha or alpha
        return [read(result, i, sp, level) if ok else None for i, ok in enumerate(tested)]


@singledispatch
def named_test(estimator: object) -> NamedTest | None:
    """Return the test that an estimator stands for. The test estimators register themselves."""
    return None
