"""The loop of a cascade, compiled: SciPy's filters cannot turn round at every gap."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skseason._compiled import compiled
from skseason._typing import Array


class Stage(NamedTuple):
    """A ratio of polynomials in ``B^lag`` that start with 1. Only a lag of 1 may have degree 2."""

    lag: int
    top: Sequence[float]  # The coefficients after that 1.
    bottom: Sequence[float]


class Stages(NamedTuple):
    """Stages in a row, each with its part of the state in transposed direct form."""

    lags: Array
    edges: Array  # Where each one's state starts, and where the last one's stops.
    coefficients: Array  # (stage, top or bottom, degree - 1)

    @classmethod
    def of(cls, stages: Sequence[Stage]) -> "Stages":
        """Lay stages out for the loop."""
        coefficients = np.zeros((len(stages), 2, 2))
        for row, stage in zip(coefficients, stages, strict=True):
            row[:, : len(stage.top)] = stage.top, stage.bottom
        edges = np.cumsum([0, *(stage.lag * len(stage.top) for stage in stages)])
        return cls(np.array([stage.lag for stage in stages], dtype=int), edges, coefficients)


def run_stages(stages: Stages, x: Array, z: Array, lengths: Array, state: Array) -> Array:
    """Complete the inputs ``x`` and the outputs ``z`` in place, and return the next state.

    They are (series, time). Where ``x`` is missing it follows from ``z``, and elsewhere ``z``
    follows from it. The (series, memory) ``state`` is used up.
    """
    after = np.empty_like(state)
    _run(*stages, x, z, lengths, state, np.empty_like(stages.lags), after)
    return after


@compiled
def _run(
    lags: Array,
    edges: Array,
    coefficients: Array,
    x: Array,
    z: Array,
    lengths: Array,
    state: Array,
    seasons: Array,
    after: Array,
) -> None:
    stages = len(lags)
    for i in range(len(x)):
        for k in range(stages):
            seasons[k] = 0
        for t in range(lengths[i]):
            backwards = math.isnan(x[i, t])
            value = z[i, t] if backwards else x[i, t]
            for step in range(stages):
                k = stages - 1 - step if backwards else step
                at = edges[k] + seasons[k]
                if backwards:
                    output = value
                    value = given = output - state[i, at]
                else:
                    given = value
                    value = output = given + state[i, at]
                carried = coefficients[k, 0, 0] * given - coefficients[k, 1, 0] * output
                if edges[k + 1] - edges[k] > lags[k]:
                    carried += state[i, at + 1]
                    state[i, at + 1] = (
                        coefficients[k, 0, 1] * given - coefficients[k, 1, 1] * output
                    )
                state[i, at] = carried
                seasons[k] = seasons[k] + 1 if seasons[k] + 1 < lags[k] else 0
            if backwards:
                x[i, t] = value
            else:
                z[i, t] = value
        for k in range(stages):  # A state starts with the season that comes next.
            memory = edges[k + 1] - edges[k]
            for place in range(memory):
                after[i, edges[k] + place] = state[i, edges[k] + (place + seasons[k]) % memory]
