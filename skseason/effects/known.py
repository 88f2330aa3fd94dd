"""Estimates that a decision has made already, so that the fit need not repeat them."""

from typing import NamedTuple

from skseason._typing import Array
from skseason.effects.amounts import Amounts
from skseason.effects.scaled import Plan, Scaled


class Known(NamedTuple):
    """The effects of one series."""

    premises: tuple[object, ...]
    amounts: Amounts
    clean: Array  # The series without them, in its units.


def premises_of(batch: Scaled, series: int, plan: Plan) -> tuple[object, ...]:
    """Return all that an estimate depends on, beside the series' values and its features."""
    power = float(batch.power[series])
    return (
        [(shock.name, shock.first, shock.last) for shock in plan.shocks],
        list(plan.regressors),
        plan.holidays,
        power,
        batch.bounds[series].tolist() if power == 0 else None,
        batch.periods[0],
        int(batch.working_periods[series]),
    )
