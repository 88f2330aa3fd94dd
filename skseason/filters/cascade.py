"""Running a chain of filters over a batch: forwards, backwards, and across gaps.

Every section starts with a coefficient of 1, so its output is its input plus something known
from the past. Subtracting that from the output inverts it exactly.
A state is (series, memory). Pickles hold states, so their layout is part of the saved format.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from skseason._arrays import with_gaps_of
from skseason._compiled import packed
from skseason._typing import Array
from skseason.filters.factors import missing_span, ordered_factors
from skseason.filters.stages import Stage, Stages, run_stages


class Run(NamedTuple):
    """A pass of a cascade over (series, time)."""

    filled: Array  # The input, with a forecast for each missing value.
    output: Array
    state: Array  # (series, memory), after the last time.


class Section(Protocol):
    """One filter of a cascade."""

    @property
    def memory(self) -> int:
        """The number of values in the state of one series."""

    def stages(self) -> list[Stage]:
        """Write the filter as stages in a row."""

    def at_zero(self) -> tuple[int, float]:
        """Return ``r`` and ``g`` such that the filter is ``g (1 - B)^r`` near frequency zero."""

    def response(self, z: Array) -> Array:
        """Evaluate the filter at ``B = z``."""


@dataclass(frozen=True)
class Span:
    """``(1 - top B^lag) / (1 - bottom B^lag)``: one first-order filter for each season."""

    lag: int
    top: float
    bottom: float

    @property
    def memory(self) -> int:
        """The number of values in the state of one series."""
        return self.lag

    def stages(self) -> list[Stage]:
        """Write the filter as stages in a row."""
        return [Stage(self.lag, (-self.top,), (-self.bottom,))]

    def at_zero(self) -> tuple[int, float]:
        """Return ``r`` and ``g`` such that the filter is ``g (1 - B)^r`` near frequency zero."""
        top, bottom = (self.lag if c == 1 else 1 - c for c in (self.top, self.bottom))
        return int(self.top == 1) - int(self.bottom == 1), top / bottom

    def response(self, z: Array) -> Array:
        """Evaluate the filter at ``B = z``."""
        power = z**self.lag
        return np.asarray((1 - self.top * power) / (1 - self.bottom * power))


@dataclass(frozen=True, eq=False)
class Factors:
    """``a(B) / a(rho B)`` as second-order sections, a row for each factor of ``a``."""

    top: Array
    bottom: Array

    @property
    def memory(self) -> int:
        """The number of values in the state of one series."""
        return 2 * len(self.top)

    def stages(self) -> list[Stage]:
        """Write the filter as stages in a row."""
        pairs = zip(self.top[:, 1:].tolist(), self.bottom[:, 1:].tolist(), strict=True)
        return [Stage(1, top, bottom) for top, bottom in pairs]

    def at_zero(self) -> tuple[int, float]:
        """Return ``r`` and ``g`` such that the filter is ``g (1 - B)^r`` near frequency zero."""
        top = self.top.sum(axis=1)
        return int((top == 0).sum()), np.prod(np.where(top == 0, 1, top) / self.bottom.sum(axis=1))

    def response(self, z: Array) -> Array:
        """Evaluate the filter at ``B = z``."""
        powers = z ** np.arange(3)[:, None]
        return np.asarray(np.prod((self.top @ powers) / (self.bottom @ powers), axis=0))


@dataclass(frozen=True)
class Cascade:
    """Sections in a row. With none, it passes its input through."""

    sections: tuple[Section, ...] = ()

    def __mul__(self, other: "Cascade") -> "Cascade":
        return Cascade(self.sections + other.sections)

    @property
    def memory(self) -> int:
        """The number of values in the state of one series."""
        return sum(section.memory for section in self.sections)

    def apply(self, x: Array, state: Array | None = None) -> Array:
        """Filter (series, time), from ``state`` or from rest. Only missing inputs are missing."""
        if not self.sections:
            return x
        return with_gaps_of(self.advance(x, state).output, x)

    def advance(self, x: Array, state: Array | None = None, lengths: Array | None = None) -> Run:
        """Filter (series, time), or its first ``lengths`` values, filling in what is missing.

        A missing value is taken to be the one that makes the output zero: its own forecast.
        """
        return self._run(np.array(x, float, order="C"), np.zeros(x.shape), state, lengths)

    def state_after(self, x: Array, lengths: Array, state: Array | None = None) -> Array:
        """Return the state after the first ``lengths`` values of each of (series, time)."""
        if not self.sections:
            return np.zeros((len(x), 0))
        return self.advance(x, state, lengths).state

    def invert(self, z: Array, state: Array | None = None) -> Array:
        """Undo the filter, from ``state`` or from rest. A missing output counts as zero."""
        outputs = packed(np.where(np.isnan(z), 0.0, z), float)
        return with_gaps_of(self._run(np.full(z.shape, np.nan), outputs, state).filled, z)

    def impulse(self, length: int, inverse: bool = False) -> Array:
        """Return the weights of the filter, or of its inverse, on the latest ``length`` values."""
        run = self.invert if inverse else self.apply
        return np.asarray(run(np.eye(1, length))[0])

    def at_zero(self) -> tuple[int, float]:
        """Return ``r`` and ``g`` such that the filter is ``g (1 - B)^r`` near frequency zero."""
        parts = [section.at_zero() for section in self.sections]
        return sum(roots for roots, _ in parts), math.prod(gain for _, gain in parts)

    def response(self, frequencies: Array) -> Array:
        """Return the complex gain at ``frequencies``, in radians per step."""
        # Just inside the circle, a root that two sections cancel is no division by zero.
        z = np.exp(-1j * frequencies - 1e-15)
        return np.asarray(math.prod((s.response(z) for s in self.sections), start=np.ones_like(z)))

    def _run(self, x: Array, z: Array, state: Array | None, lengths: Array | None = None) -> Run:
        """Complete ``x`` and ``z`` in place: ``x`` where it is missing, and ``z`` elsewhere."""
        before = np.zeros((len(x), self.memory))
        if state is not None:
            before[:] = state
        lengths = np.full(len(x), x.shape[1]) if lengths is None else lengths.clip(0, x.shape[1])
        return Run(x, z, run_stages(_stages_of(self), x, z, lengths, before))


@lru_cache(maxsize=512)
def _stages_of(cascade: Cascade) -> Stages:
    return Stages.of([stage for section in cascade.sections for stage in section.stages()])


@lru_cache(maxsize=512)
def root_cascade(sp: float, harmonics: tuple[int, ...], damping: float) -> Cascade:
    """Return ``a(B) / a(rho B)``, where ``a`` has these harmonics and ``rho^sp = damping``."""
    if not harmonics:
        return Cascade()
    span = missing_span(sp, harmonics)
    if span is None or (span and len(harmonics) < 3):
        top = ordered_factors(sp, harmonics)
        return Cascade((Factors(top, top * (damping ** (1 / sp)) ** np.arange(3)),))
    whole = Span(int(sp), 1, damping)
    return Cascade((whole, Span(span, damping ** (span / sp), 1)) if span else (whole,))
