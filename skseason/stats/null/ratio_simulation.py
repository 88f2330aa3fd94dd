"""Rebuild the likelihood ratio's table: ``python -m skseason.stats.null.ratio_simulation``."""

import json
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

from skseason._arrays import chunks, standardize
from skseason._typing import Array
from skseason.stats.likelihood.fixed import FixedModel
from skseason.stats.likelihood.ratio import ratio_statistic
from skseason.stats.null.ratio_table import FILE_NAME, FORMS

SEED = 19950701
PERIODS, CYCLES = (2, 4, 12, 52, 200), (3, 5, 10, 20, 60)
# In short series the distribution moves a little with the noise, so the table is for an equal mix
# of common kinds, each given as its moving-average and its autoregressive polynomial.
_NOISES = {
    "levels": [([1], [1]), ([1], [1, -0.5]), ([1, 0.4], [1]), ([1, -0.4], [1])],
    "differences": [([1], [1, -1]), ([1], [1, -1.3, 0.3]), ([1, -0.4], [1, -1])],
}
# The line is fitted where tests are judged: at p-values from 0.16 to 0.01.
_SCORES = np.linspace(1.0, 2.3, 8)
_VALUES, _MOST_DRAWS, _FEWEST_DRAWS = 2_000_000, 12_000, 3_000
_SHORTEST, _LONGEST = 12, 800
_BURN_IN, _VALUES_AT_ONCE = 30, 60_000


def simulate_moments(form: str, sp: int, length: int, draws: int) -> tuple[float, float]:
    """Return the mean and the standard deviation of the normal variable behind the ratio."""
    rng = np.random.default_rng([SEED, FORMS.index(form), sp, length])
    ratios = []
    for top, bottom in _NOISES[form]:
        shocks = rng.standard_normal((draws // len(_NOISES[form]), _BURN_IN + length))
        x, _ = standardize(lfilter(top, bottom, shocks)[:, _BURN_IN:])
        for block in chunks(len(x), _VALUES_AT_ONCE / length):
            ratios.append(ratio_statistic(FixedModel.fit(x[block], sp, None)))
    quantiles = np.quantile(np.sqrt(np.concatenate(ratios)), ndtr(_SCORES))
    deviation, mean = np.polyfit(_SCORES, quantiles, 1)
    return float(mean), float(deviation)


def _moments(form: str) -> tuple[Array, int]:
    """Return (period, cycles, moment), and the number of series drawn."""
    moments, total = np.empty((len(PERIODS), len(CYCLES), 2)), 0
    for (i, sp), (j, cycles) in product(enumerate(PERIODS), enumerate(CYCLES)):
        length = max(sp * cycles + 1, _SHORTEST)
        if length > _LONGEST:  # With that many cycles, a longer period changes little.
            moments[i, j] = moments[i - 1, j]
            continue
        draws = int(np.clip(_VALUES / length, _FEWEST_DRAWS, _MOST_DRAWS))
        moments[i, j] = simulate_moments(form, sp, length, draws)
        total += draws
    return moments, total


def main() -> None:
    """Simulate, fit and save."""
    table: dict[str, Any] = {"periods": PERIODS, "cycles": CYCLES}
    total = 0
    for form in FORMS:
        moments, draws = _moments(form)
        mean, deviation = np.moveaxis(moments.round(3), 2, 0).tolist()
        table[form] = {"mean": mean, "deviation": deviation}
        total += draws
    table["provenance"] = (
        f"Made by python -m skseason.stats.null.ratio_simulation, with seed {SEED}, "
        f"from {total} series."
    )
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items()]
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    Path(__file__).with_name(FILE_NAME).write_text(text, encoding="utf-8")
    print(table["provenance"])


if __name__ == "__main__":
    main()
