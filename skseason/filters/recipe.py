"""The structure of a series' filter, without any estimated coefficient.

The public ``Decision`` extends these classes, so what is for the package alone is a function.
"""

from dataclasses import dataclass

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


@dataclass(frozen=True, slots=True)
class Recipe:
    """A change of scale, an ordinary difference or a trend, and a component for each period."""

    parts: tuple[Component, ...]
    difference: bool = False
    difference_damping: float = 0.0
    trend: bool = False
    power: float = 1.0


def part_cascade(part: Component) -> Cascade:
    """Return the unit-root filter of one period."""
    return root_cascade(part.sp, part.unit_roots, part.damping)


def difference_cascade(difference: bool, damping: float = 0.0) -> Cascade:
    """Return the ordinary difference, or the filter that changes nothing."""
    return root_cascade(1, (0,), damping) if difference else Cascade()


def cascade_of(recipe: Recipe) -> Cascade:
    """Return all of a recipe's unit-root filters, in a row."""
    cascade = difference_cascade(recipe.difference, recipe.difference_damping)
    for part in recipe.parts:
        cascade = cascade * part_cascade(part)
    return cascade


def degree_of(recipe: Recipe) -> int:
    """Count the rows at the start that depend on backcast values directly."""
    seasonal = sum(degree(part.sp, part.unit_roots) for part in recipe.parts)
    return int(recipe.difference) + seasonal


def is_seasonal(recipe: Recipe) -> bool:
    """Say whether the filter removes anything at a seasonal harmonic."""
    return any(part.sinusoids or any(part.unit_roots) for part in recipe.parts)


def notation_of(recipe: Recipe) -> str:
    """Write the unit-root filters as one ratio."""
    filters = [(part.sp, part.unit_roots, part.damping) for part in recipe.parts]
    if recipe.difference:
        filters.insert(0, (1, (0,), recipe.difference_damping))
    top: list[str] = []
    bottom: list[str] = []
    for sp, harmonics, damping in filters:
        above, below = filter_terms(sp, harmonics, damping)
        top += above
        bottom += below
    first = recipe.parts[0]
    if recipe.difference and missing_span(first.sp, first.unit_roots) == 1:
        # The difference and all of the seasonal factors multiply to the span.
        joined = 1 + len(filter_terms(first.sp, first.unit_roots, 0.0)[0])
        top[:joined] = filter_terms(first.sp, (0, *first.unit_roots), 0.0)[0]
    return write(top, bottom)
