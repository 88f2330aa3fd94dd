"""The structure of a series' filter, without any estimated coefficient.

The public ``Decision`` extends these classes, so what is for the package alone has an underscore.
"""

from dataclasses import dataclass
from functools import reduce

from skseason.filters.cascade import Cascade, root_cascade
from skseason.filters.factors import degree, missing_span
from skseason.filters.notation import filter_terms, write


@dataclass(frozen=True, slots=True)
class Component:
    """What is removed at the harmonics of one period."""

    sp: float
    unit_roots: tuple[int, ...] = ()
    damping: float = 0.0
    sinusoids: tuple[int, ...] = ()
    shrinkage: tuple[float, ...] = ()  # The share of each sinusoid's estimate that is kept.

    @property
    def _cascade(self) -> Cascade:
        """The unit-root filter."""
        return root_cascade(self.sp, self.unit_roots, self.damping)


@dataclass(frozen=True, slots=True)
class Recipe:
    """A change of scale, an ordinary difference or a trend, and a component for each period."""

    parts: tuple[Component, ...]
    difference: bool = False
    difference_damping: float = 0.0
    trend: bool = False
    power: float = 1.0

    @property
    def _cascade(self) -> Cascade:
        """All of the unit-root filters."""
        difference = root_cascade(1, (0,) * self.difference, self.difference_damping)
        return reduce(Cascade.__mul__, (part._cascade for part in self.parts), difference)

    @property
    def _degree(self) -> int:
        """The number of rows at the start that depend on backcast values directly."""
        return self.difference + sum(degree(part.sp, part.unit_roots) for part in self.parts)

    def _notation(self) -> str:
        """Write the unit-root filters as one ratio."""
        filters = [(1.0, (0,) * self.difference, self.difference_damping)]
        filters += [(part.sp, part.unit_roots, part.damping) for part in self.parts]
        top: list[str] = []
        bottom: list[str] = []
        for sp, harmonics, damping in filters:
            above, below = filter_terms(sp, harmonics, damping)
            top, bottom = top + above, bottom + below
        first = self.parts[0]
        if self.difference and missing_span(first.sp, first.unit_roots) == 1:
            # The difference and all of the seasonal factors multiply to the span.
            joined = 1 + len(filter_terms(first.sp, first.unit_roots, 0.0)[0])
            top[:joined] = filter_terms(first.sp, (0, *first.unit_roots), 0.0)[0]
        return write(top, bottom)
