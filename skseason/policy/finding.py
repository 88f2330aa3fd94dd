"""What the steps have found about one period of one series."""

import math
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from skseason.decision.decision import Evidence
from skseason.filters.factors import degree

# A sinusoid that keeps this share is twenty times as strong as its noise.
_SHARP = 0.95


class Ground(Enum):
    """What settled a period. ``reasons.py`` has the words for each."""

    INVALID = auto()
    EMPTY = auto()
    CONSTANT = auto()
    SPIKES = auto()
    LINE = auto()
    CYCLE = auto()
    CURVE = auto()
    FEW_VALUES = auto()
    LAST_CYCLE = auto()
    MANY_GAPS = auto()
    UNTESTABLE = auto()
    NO_PERIOD = auto()
    NO_PATTERN = auto()
    FEW_REPEATS = auto()
    CLOSED_DAYS = auto()
    FIXED = auto()
    NOTHING_CARRIES_OVER = auto()
    FADES = auto()
    MOVES = auto()
    SPAN_KEPT = auto()
    SINUSOIDS_MOVE = auto()
    SOME_ROOTS = auto()
    NAMED_TEST = auto()
    ROOTS_GIVEN = auto()
    SINUSOIDS_GIVEN = auto()


_STATUSES = {
    Ground.INVALID: "invalid",
    Ground.EMPTY: "empty",
    Ground.CONSTANT: "constant",
    Ground.SPIKES: "constant",
    Ground.LINE: "noiseless",
    Ground.CYCLE: "noiseless",
    Ground.CURVE: "noiseless",
    Ground.FEW_VALUES: "too_short",
    Ground.LAST_CYCLE: "too_short",
    Ground.MANY_GAPS: "too_short",
    Ground.UNTESTABLE: "too_short",
}


class Level(NamedTuple):
    """Whether the level takes an ordinary difference, and how that is damped."""

    difference: bool = False
    damping: float = 0.0


class Finding(NamedTuple):
    """A filter for one period, with its ground and its evidence. A step returns a new one."""

    sp: float
    ground: Ground
    level: Level = Level()
    sinusoids: tuple[int, ...] = ()
    shrinkage: tuple[float, ...] = ()
    strong: bool = False  # Whether an ARIMA model would need its seasonal difference.
    evidence: tuple[Evidence, ...] = ()
    unit_roots: tuple[int, ...] = ()
    damping: float = 0.0
    fading: bool = False
    witness: str = ""  # The test that the reason names, if that depends on the series.
    named_roots: tuple[int, ...] = ()  # The harmonics at which a named test found a root.
    nobs: int = 0  # The number of values, if they were too few.

    @property
    def kind(self) -> str:
        """The kind of seasonality, which follows from the filter."""
        if any(self.unit_roots):
            return "unit_root"
        if self.fading:
            return "stationary"
        return "deterministic" if self.sinusoids else "none"

    @property
    def status(self) -> str:
        """Whether the tests could speak."""
        return _STATUSES.get(self.ground, "ok")

    def with_evidence(self, evidence: tuple[Evidence, ...]) -> "Finding":
        """Add some test results."""
        return self._replace(evidence=self.evidence + evidence)

    def with_roots(self, unit_roots: tuple[int, ...], damping: float) -> "Finding":
        """Remove unit roots, which takes the sinusoids at their harmonics with them."""
        if not unit_roots:
            return self._replace(unit_roots=(), damping=0.0)
        roots = set(unit_roots)
        kept = [i for i, harmonic in enumerate(self.sinusoids) if harmonic not in roots]
        shrinkage = tuple(self.shrinkage[i] for i in kept)
        # ARIMA's own lags can express a few roots, but not a sharp fixed pattern.
        sharp = self.strong and max(shrinkage, default=0) >= _SHARP
        return self._replace(
            unit_roots=unit_roots,
            damping=damping,
            sinusoids=tuple(self.sinusoids[i] for i in kept),
            shrinkage=shrinkage,
            strong=sharp or 2 * degree(self.sp, unit_roots) > self.sp,
        )


def recorded(
    test: str, null: str, statistic: float, pvalue: float | None = None, level: float | None = None
) -> tuple[Evidence, ...]:
    """Return a test result, with the level that it was judged at, or nothing without a statistic.

    Rounding keeps it the same whichever batch computed it.
    """
    if not math.isfinite(statistic):
        return ()
    if pvalue is None or math.isnan(pvalue):
        return (Evidence(test, null, _rounded(statistic)),)
    if level is None:
        return (Evidence(test, null, _rounded(statistic), _rounded(pvalue)),)
    chance, bound = _rounded(pvalue), _rounded_level(level)
    if pvalue < level and chance == bound:  # Rounding must not turn the verdict.
        chance = _rounded(0.999 * bound)
    return (Evidence(test, null, _rounded(statistic), chance, level=bound),)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


_rounded_level = lru_cache(maxsize=64)(_rounded)
