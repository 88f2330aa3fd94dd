"""The simulations behind the response surfaces: which designs are drawn, and what is recorded."""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from skseason._arrays import groups
from skseason._typing import Array
from skseason.regression.lags import METHODS, LagRule
from skseason.regression.terms import Terms
from skseason.stats._design import Design
from skseason.stats.adf import ADFDesign
from skseason.stats.dhf import DHFDesign
from skseason.stats.hegy import HEGYDesign
from skseason.stats.kpss import KPSSDesign
from skseason.stats.null import tables
from skseason.stats.null.distribution import pivots_of, sample_knots
from skseason.stats.null.simulation import null_fits
from skseason.stats.null.surface import Case, Surface, variables
from skseason.stats.ocsb import OCSBDesign

SEED = 19900401
_SEASONAL_TERMS = [("none", False), *product(["constant", "seasonal", "fourier"], [False, True])]
_PLAIN_TERMS = _SEASONAL_TERMS[:3]
# For each test: its deterministic cases, the designs drawn for a surface, and the work spent
# on a monthly design.
_PLAN: dict[type[Design], tuple[list[tuple[str, bool]], int, float]] = {
    HEGYDesign: (_SEASONAL_TERMS, 1100, 7e8),
    DHFDesign: (_SEASONAL_TERMS, 800, 2e8),
    OCSBDesign: (_SEASONAL_TERMS[:1], 600, 3e8),
    ADFDesign: (_PLAIN_TERMS, 300, 9e8),
    KPSSDesign: (_PLAIN_TERMS[1:], 600, 8e8),
}


class Record(NamedTuple):
    """What the draws of one design say about one statistic, or a bin of like harmonics."""

    variables: Array  # (harmonic in the bin, variable)
    mean: float
    mean_variance: float
    log_deviation: float
    draws: int
    shape: Array


@dataclass(frozen=True)
class Experiment:
    """The random designs behind the surfaces of one key."""

    test: type[Design]
    cases: tuple[tuple[str, bool], ...]
    designs: int
    flops: float
    cause: str = "fixed"
    lagged: bool | None = None  # Whether the designs have lags, if that is not left to chance.

    @property
    def key(self) -> str:
        """The name under which the look-up finds these surfaces."""
        kind, trend = self.cases[0]
        design = self.test(2, Terms(kind, 2, trend))
        if self.cause == "fixed":
            return tables.fixed_key(design, self.lagged is not False)
        return tables.correction_key(design, self.cause)

    def run(self, earlier: Mapping[str, Surface], effort: float) -> dict[str, list[Record]]:
        """Simulate the designs. A correction records the scores that ``earlier`` surfaces give."""
        rng = np.random.default_rng([SEED, zlib.crc32(self.key.encode())])
        records: dict[str, list[Record]] = {}
        for _ in range(math.ceil(self.designs * effort)):
            design, missing = self._draw(rng)
            # A long period costs more for each draw, and gets part of that back.
            growth = 0.8 if self.cause == "fixed" else 0.5
            work = self.flops * max(design.sp / 12, 1) ** growth / design.flops(len(missing))
            for name, record in self._simulate(design, missing, int(max(work, 12)), rng, earlier):
                records.setdefault(name, []).append(record)
        return records

    def _draw(self, rng: np.random.Generator) -> tuple[Design, Array]:
        """Draw a design that the tables cover, and its missing values."""
        while True:
            design, length = self._propose(rng)
            missing = np.zeros(length, dtype=bool)
            if self.cause == "gaps":
                for start in rng.integers(1, length - 1, int(_log_uniform(rng, 1, length / 5 + 2))):
                    missing[start : start + rng.choice([1, 1, 1, 2, 4, design.sp])] = True
                missing[-1] = False
            if length >= design.shortest():
                fit = next(null_fits(design, rng.standard_normal, missing, 1))
                if tables.covers(design, fit)[0]:
                    return design, missing

    def _propose(self, rng: np.random.Generator) -> tuple[Design, int]:
        kind, trend = self.cases[rng.integers(len(self.cases))]
        longest = tables.LONGEST_PERIOD_WITH_GAPS if self.cause == "gaps" else tables.LONGEST_PERIOD
        d = int(_log_uniform(rng, 6 if kind == "fourier" else 2, longest + 1))
        d = 1 if self.test in (ADFDesign, KPSSDesign) else d
        harmonics = 0
        if kind == "fourier":
            harmonics = int(_log_uniform(rng, 1, min((d + 2) // 4, tables.MOST_HARMONICS + 1)))
        design = self.test(d, Terms(kind, d, trend, harmonics))
        # Half of the designs are short, where the distributions change fastest.
        least = max(tables.FEWEST_CYCLES * d, design.shortest() + tables.FEWEST_DOF - 1)
        most = max(60 * d, 2500) if rng.random() < 0.5 else 3 * least
        length = least + int(_log_uniform(rng, 1 + d / 4, most - least) - 1 - d / 4)
        order = int(_log_uniform(rng, 1, tables.MOST_LAGS + 1))
        if isinstance(design, KPSSDesign):
            return replace(design, bandwidth=int(_log_uniform(rng, 1, length / 4 + 1)) - 1), length
        if self.cause in METHODS:
            design = replace(design, lags=LagRule.up_to(order, self.cause))
            default = design.with_default_lags(length)
            return default if rng.random() < 0.5 and default.lags.selects else design, length
        lagged = rng.random() < 0.7 if self.lagged is None else self.lagged
        return replace(design, lags=LagRule.up_to(order if lagged else 0)), length

    def _simulate(
        self,
        design: Design,
        missing: Array,
        draws: int,
        rng: np.random.Generator,
        earlier: Mapping[str, Surface],
    ) -> Iterator[tuple[str, Record]]:
        blocks = []
        for fit in null_fits(design, rng.standard_normal, missing, draws):
            if self.cause == "fixed":
                blocks.append(pivots_of(design, fit))
            else:
                everyone = np.ones(len(fit.dof), dtype=bool)
                blocks.append(tables.look_up(design, fit, everyone, earlier).scores(fit.statistic))
        pivots = np.concatenate(blocks)
        unchosen = replace(design, lags=LagRule(lags=design.lags.lags))
        widest = next(null_fits(unchosen, rng.standard_normal, missing, 1))
        case = Case(widest.nobs, widest.dof, widest.lags.sum(axis=1), widest.lost)
        values = variables(design, case, self.cause)[0]
        # Harmonics share a bin if they are about as far from zero and from the fitted sinusoids.
        bins = (
            (s.name, s.harmonic.bit_length(), abs(s.harmonic - design.terms.harmonics).bit_length())
            for s in design.statistics
        )
        for (name, *_), columns in groups(bins):
            sample = pivots[:, columns]
            sample = sample[np.isfinite(sample).all(axis=1)]
            if len(sample) > 2:
                yield name, _summarize(values[columns], sample)


def _summarize(values: Array, sample: Array) -> Record:
    half, deviation = (sample.size - 1) / 2, sample.std(ddof=1)
    return Record(
        values,
        sample.mean(),
        # Harmonics of one draw are correlated. A floor keeps a lucky small sample from dominating.
        max(sample.mean(axis=1).var(ddof=1), 0.8 / sample.shape[1]) / len(sample),
        math.log(deviation) + (math.log(half) - digamma(half)) / 2,
        sample.size,
        (sample_knots(sample.ravel()) - sample.mean()) / deviation,
    )


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def fixed_experiments() -> Iterator[Experiment]:
    """Yield the experiments with fixed lags: one for each test and deterministic case."""
    for test, (cases, designs, flops) in _PLAN.items():
        for case, lagged in product(cases, [False, True] if test is DHFDesign else [None]):
            more = 1.5 if case[0] == "fourier" else 1
            yield Experiment(test, (case,), int(designs * more), flops, lagged=lagged)


def correction_experiments() -> Iterator[Experiment]:
    """Yield the experiments with gaps and with chosen lags: one for each test and cause."""
    for test, (cases, designs, flops) in _PLAN.items():
        if test is KPSSDesign:
            continue
        for cause in ["gaps", *METHODS]:
            yield Experiment(test, tuple(cases), designs, flops, cause)
