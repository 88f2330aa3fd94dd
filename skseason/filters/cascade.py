"""Running a chain of filters over a batch: forwards, backwards, and across gaps.

Every section starts with a coefficient of 1, so its output is its input plus something known
from the past. Swapping numerator and denominator, and negating the state, inverts it exactly.
A state is (series, memory). Pickles hold states, so their layout is part of the saved format.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

import numpy as np
from scipy.signal import lfilter, sosfilt

from skseason._arrays import by_cycle, groups, shift
from skseason._typing import Array
from skseason.filters.factors import missing_span, ordered_factors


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

    def run(self, x: Array, state: Array, inverse: bool) -> tuple[Array, Array]:
        """Filter (series, time) from ``state``, and return the output and the next state."""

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

    def run(self, x: Array, state: Array, inverse: bool) -> tuple[Array, Array]:
        """Filter (series, time) from ``state``, and return the output and the next state."""
        top, bottom = (self.bottom, self.top) if inverse else (self.top, self.bottom)
        length = x.shape[1]
        folded = by_cycle(x, self.lag, 0.0)
        y = lfilter([1, -top], [1, -bottom], folded, axis=1, zi=state[:, None])[0]
        y = y.reshape(len(x), -1)[:, :length]
        carried = bottom * y[:, -self.lag :] - top * x[:, -self.lag :]
        return y, np.concatenate([state[:, length:], carried], axis=1)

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

    def run(self, x: Array, state: Array, inverse: bool) -> tuple[Array, Array]:
        """Filter (series, time) from ``state``, and return the output and the next state."""
        by_factor = state.reshape(len(x), -1, 2).swapaxes(0, 1)
        if inverse:
            undoing = np.hstack([self.bottom, self.top])[::-1].copy()
            y, backwards = sosfilt(undoing, x, zi=by_factor[::-1])
            by_factor = backwards[::-1]
        else:
            y, by_factor = sosfilt(np.hstack([self.top, self.bottom]), x, zi=by_factor)
        return y, by_factor.swapaxes(0, 1).reshape(len(x), -1)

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
        missing = np.isnan(x)
        if not missing.any():
            return self._run(x, state, inverse=False)[0]
        # Missing values at the end affect nothing, and need no filling in.
        ended = np.logical_and.accumulate(missing[:, ::-1], axis=1)[:, ::-1]
        return np.where(missing, np.nan, self.advance(np.where(ended, 0.0, x), state).output)

    def advance(self, x: Array, state: Array | None = None) -> Run:
        """Filter (series, time), from ``state`` or from rest, filling in what is missing.

        A missing value is taken to be the one that makes the output zero: its own forecast.
        """
        missing = np.isnan(x)
        holes = missing
        if state is None:  # At rest that forecast is zero, so a late start is no gap.
            state = np.zeros((len(x), self.memory))
            holes = missing & ~np.logical_and.accumulate(missing, axis=1)
        filled = np.where(missing, 0.0, x)
        run = Run(filled, *self._run(filled, state, inverse=False))
        if not self.sections:
            return run
        gapped = np.flatnonzero(holes.any(axis=1))
        for _, members in groups(row.tobytes() for row in holes[gapped]):
            rows = gapped[members]
            found = self._across_gaps(filled[rows], holes[rows[0]], state[rows])
            run.filled[rows], run.output[rows], run.state[rows] = found
        return run

    def state_after(self, x: Array, lengths: Array, state: Array | None = None) -> Array:
        """Return the state after the first ``lengths`` values of each of (series, time)."""
        if not self.sections:
            return np.zeros((len(x), 0))
        if state is None:  # Ending every series in the last column gives all states at once.
            width = max(int(lengths.max()), 1)
            return self.advance(shift(x, lengths - width, width)).state
        after = np.empty_like(state)
        for length, rows in groups(lengths.tolist()):
            after[rows] = self.advance(x[rows, :length], state[rows]).state
        return after

    def invert(self, z: Array, state: Array | None = None) -> Array:
        """Undo the filter, from ``state`` or from rest. A missing output counts as zero."""
        missing = np.isnan(z)
        x = self._run(np.where(missing, 0.0, z), state, inverse=True)[0]
        return np.where(missing, np.nan, x)

    def impulse(self, length: int, inverse: bool = False) -> Array:
        """Return the weights of the filter, or of its inverse, on the latest ``length`` values."""
        return np.asarray(self._run(np.eye(1, length), None, inverse)[0][0])

    def at_zero(self) -> tuple[int, float]:
        """Return ``r`` and ``g`` such that the filter is ``g (1 - B)^r`` near frequency zero."""
        parts = [section.at_zero() for section in self.sections]
        return sum(roots for roots, _ in parts), math.prod(gain for _, gain in parts)

    def response(self, frequencies: Array) -> Array:
        """Return the complex gain at ``frequencies``, in radians per step."""
        # Just inside the circle, a root that two sections cancel is no division by zero.
        z = np.exp(-1j * frequencies - 1e-15)
        return np.asarray(math.prod((s.response(z) for s in self.sections), start=np.ones_like(z)))

    def _across_gaps(self, x: Array, holes: Array, state: Array) -> Run:
        """Run forwards over the values, and backwards from an output of zero over the holes."""
        z = np.zeros(x.shape)
        edges = (np.flatnonzero(np.diff(holes)) + 1).tolist()
        for start, stop in pairwise([0, *edges, len(holes)]):
            if holes[start]:
                x[:, start:stop], state = self._run(z[:, start:stop], state, inverse=True)
            else:
                z[:, start:stop], state = self._run(x[:, start:stop], state, inverse=False)
        return Run(x, z, state)

    def _run(self, x: Array, state: Array | None, inverse: bool) -> tuple[Array, Array]:
        """Run without gaps. ``state`` is always that of the forward filter."""
        state = np.zeros((len(x), self.memory)) if state is None else state.copy()
        if not x.size:
            return x, state
        stops = accumulate(section.memory for section in self.sections)
        steps = list(zip(self.sections, stops, strict=True))
        sign = -1 if inverse else 1
        for section, stop in reversed(steps) if inverse else steps:
            own = slice(stop - section.memory, stop)
            x, after = section.run(x, sign * state[:, own], inverse)
            state[:, own] = sign * after
        return x, state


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
