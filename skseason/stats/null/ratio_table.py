"""The null distribution of the likelihood ratio, from a small table of its own simulations.

The root of the ratio is close to a normal variable that is cut off at zero. The table holds that
variable's mean and standard deviation by period and cycles, for levels and for differences.
``python -m skseason.stats.null.ratio_simulation`` rebuilds it.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from skseason._typing import Array

FILE_NAME = "likelihood_ratio.json"
FORMS = ("levels", "differences")


class RatioDistribution(NamedTuple):
    """The normal variable behind each series' ratio."""

    mean: Array
    deviation: Array

    @classmethod
    def look_up(cls, sp: int, cycles: Array, differenced: Array) -> "RatioDistribution":
        """Interpolate in the logarithms. Beyond the table, the distribution has settled."""
        table = _shipped()
        places = np.log(np.maximum(cycles, 1))
        found = []
        for moment in cls._fields:
            of_levels, of_differences = (
                np.interp(places, np.log(table["cycles"]), _at_period(sp, form, moment))
                for form in FORMS
            )
            found.append(np.where(differenced, of_differences, of_levels))
        return cls(*found)

    def pvalues(self, ratio: Array) -> Array:
        """Return the chance of a ratio at least this large, which is 1 for a ratio of 0."""
        scores = (np.sqrt(ratio) - self.mean) / self.deviation
        return np.where(ratio == 0, 1.0, ndtr(-scores))

    def critical_values(self, level: float) -> Array:
        """Return the ratio whose p-value is ``level``."""
        return np.asarray((self.mean - ndtri(level) * self.deviation) ** 2)


@cache
def _at_period(sp: int, form: str, moment: str) -> list[float]:
    table = _shipped()
    by_cycles = np.array(table[form][moment]).T
    return [float(np.interp(np.log(sp), np.log(table["periods"]), row)) for row in by_cycles]


@cache
def _shipped() -> dict[str, Any]:
    return dict(json.loads(files(__package__).joinpath(FILE_NAME).read_text(encoding="utf-8")))
