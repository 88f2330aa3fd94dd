"""Running a chain of filters over a batch: forwards, backwards, and across gaps.

Every section starts with a coefficient of 1, so its output is its input plus something known
from the past. Swapping numerator and denominator, and negating the state, inverts it exactly.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy.signal import lfilter, sosfilt

from skseason._arrays import by_cycle, groups
from skseason._typing import Array
from skseason.filters.factors import missing_span, ordered_factors

State = list[Array]


class Section(Protocol):
    """One filter of a cascade."""

    def rest(self, batch: int) -> Array:
        """Return the state that follows an input of zeros."""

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

    def rest(self, batch: int) -> Array:
        """Return the state that follows an input of zeros."""
        return np.zeros((batch, self.lag))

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
        return (self.top == 1) - (self.bottom == 1), top / bottom

    def response(self, z: Array) -> Array:
        """Evaluate the filter at ``B = z``."""
        power = z**self.lag
        return np.asarray((1 - self.top * power) / (1 - self.bottom * power))


@dataclass(frozen=True, eq=False)
class Factors:
    """``a(B) / a(rho B)`` as second-order sections, a row for each factor of ``a``."""

    top: Array
    bottom: Array

    def rest(self, batch: int) -> Array:
        """Return the state that follows an input of zeros."""
        return np.zeros((len(self.top), batch, 2))

    def run(self, x: Array, state: Array, inverse: bool) -> tuple[Array, Array]:
        """Filter (series, time) from ``state``, and return the output and the next state."""
        if not inverse:
            y, state = sosfilt(np.hstack([self.top, self.bottom]), x, zi=state)
            return y, state
        y, state = sosfilt(np.hstack([self.bottom, self.top])[::-1].copy(), x, zi=state[::-1])
        return y, state[::-1]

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

    def apply(self, x: Array) -> Array:
        """Filter (series, time) from rest. The output is missing only where the input is."""
        if not self.sections:
            return x
        missing = np.isnan(x)
        if not missing.any():
            return self._run(x, None, False)[0]
        # Missing values at the end affect nothing, and need no filling in.
        ended = np.logical_and.accumulate(missing[:, ::-1], axis=1)[:, ::-1]
        return np.where(missing, np.nan, self.advance(np.where(ended, 0.0, x))[1])

    def advance(self, x: Array) -> tuple[Array, Array, State]:
        """Filter from rest, and return the input filled in, the output and the final state.

        A missing value is taken to be the one that makes the output zero: its own forecast.
        """
        missing = np.isnan(x)
        holes = missing & ~np.logical_and.accumulate(missing, axis=1)
        x = np.where(missing, 0.0, x)
        z, state = self._run(x, None, False)
        gapped = np.flatnonzero(holes.any(axis=1) & bool(self.sections))
        for _, members in groups(row.tobytes() for row in holes[gapped]):
            rows, running = gapped[members], None
            edges = np.flatnonzero(np.diff(holes[rows[0]], prepend=False)).tolist()
            for run, (start, stop) in enumerate(zip([0, *edges], [*edges, None], strict=True)):
                if run % 2:
                    z[rows, start:stop] = 0.0
                    x[rows, start:stop], running = self._run(z[rows, start:stop], running, True)
                else:
                    z[rows, start:stop], running = self._run(x[rows, start:stop], running, False)
            for whole, part in zip(state, running or [], strict=True):
                whole[..., rows, :] = part
        return x, z, state

    def invert(self, z: Array, state: State | None = None) -> Array:
        """Undo the filter, from ``state`` or from rest. A missing output counts as zero."""
        missing = np.isnan(z)
        return np.where(missing, np.nan, self._run(np.where(missing, 0.0, z), state, True)[0])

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

    def _run(self, x: Array, state: State | None, inverse: bool) -> tuple[Array, State]:
        """Run without gaps. ``state`` is always that of the forward filter."""
        state = list(state or (section.rest(len(x)) for section in self.sections))
        sign = -1 if inverse else 1
        for i in range(len(state) if x.size else 0)[::sign]:
            x, after = self.sections[i].run(x, sign * state[i], inverse)
            state[i] = sign * after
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
