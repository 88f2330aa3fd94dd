"""A picture of a forecast, with its bands."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skseason._parameters import is_number, is_whole, refuse
from skseason._typing import Array, Data
from skseason.exceptions import DataError
from skseason.forecast.model import ForecastModel
from skseason.plotting._common import BLUE, GREY, Shown, axes, legend, pyplot, select, width_for
from skseason.plotting._time import mark_holidays, mark_shocks, time_axis, x_values
from skseason.timeline.labels import steps_after
from skseason.timeline.table import Table

# By default: two cycles ahead, of the longest period whose steps can still be told apart.
_CYCLES_AHEAD, _LONGEST_CYCLE, _FEWEST_STEPS = 2, 100, 8
_HORIZONS_OF_HISTORY = 3


class _Forecast(NamedTuple):
    point: Array
    bounds: Array  # (band, lower or upper, step)


def plot_forecast(
    model: object,
    series: Hashable = 0,
    *,
    steps: int | None = None,
    coverage: float | Sequence[float] = (0.5, 0.9),
    X: Data = None,
    actual: Data = None,
    ax: Any = None,
) -> Any:
    """Draw a forecast and its bands after the latest history, with shocks and holidays marked.

    Parameters
    ----------
    model : fitted filter
        A :class:`skseason.sktime.SeasonalForecaster` gives its own forecast. Any other filter
        class gets that of the default model, behind its filter.
    series, ax
        As in :func:`plot_roots`.
    steps : int, optional
        How far ahead. By default, about two cycles.
    coverage : float or list of float, default=(0.5, 0.9)
        The share of outcomes that each band should hold.
    X : pandas.DataFrame, optional
        The features of those steps, for a forecaster that was fitted with some.
    actual : array-like, optional
        What happened, to draw over the forecast. Values without labels follow the history.

    Returns
    -------
    matplotlib.axes.Axes
        In the series' units.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason.plotting import plot_forecast
    >>> from skseason.sktime import SeasonalForecaster
    >>> y = load_airline()
    >>> ax = plot_forecast(SeasonalForecaster().fit(y[:-12]), steps=12, actual=y[-12:])
    >>> ax.get_legend_handles_labels()[1][:5]
    ['observed', 'forecast', '90% band', '50% band', 'actual']
    """
    shown, shares = select(model, series), _checked_coverage(coverage)
    if steps is None:
        cycle = max([sp for sp in shown.decision.periods if sp <= _LONGEST_CYCLE] or [shown.sp])
        steps = max(round(_CYCLES_AHEAD * cycle), _FEWEST_STEPS)
    elif not is_whole(steps) or steps < 1:
        refuse("steps", "a whole number from 1 up", steps)
    times = _following(shown, steps)
    alphas = [alpha for share in shares for alpha in ((1 - share) / 2, (1 + share) / 2)]
    if hasattr(model, "predict_quantiles"):
        title, forecast = "Forecast", _own_forecast(model, shown, steps, alphas, X)
    elif X is not None:
        refuse("X", "None, unless the model is a SeasonalForecaster", type(X))
    else:
        title, forecast = "Forecast of the default model", _default_forecast(shown, times, alphas)

    if ax is None:
        ax = pyplot().subplots(figsize=(10, 4.5), layout="constrained")[1]
    axes(ax, title, ylabel=shown.label)
    recent = slice(-max(_HORIZONS_OF_HISTORY * steps, round(3 * shown.sp), 24), None)
    past, x = shown.times[recent], x_values(shown, times)
    width = width_for(len(past) + steps)
    ax.plot(x_values(shown, past), shown.values[recent], GREY, linewidth=width, label="observed")
    marker = "o" if steps == 1 else ""
    ax.plot(x, forecast.point, color=BLUE, linewidth=1.3 * width, marker=marker, label="forecast")
    bridge = x_values(shown, np.array([past[-1], times[0]]))
    ax.plot(bridge, [shown.values[-1], forecast.point[0]], ":", color=BLUE, linewidth=width)
    for place, (share, bounds) in enumerate(zip(shares, forecast.bounds, strict=True)):
        style = {"color": BLUE, "alpha": 0.15 + 0.3 * place / len(shares)}
        linewidth = 6 if steps == 1 else 0
        ax.fill_between(x, *bounds, linewidth=linewidth, label=f"{100 * share:g}% band", **style)
    if actual is not None:
        when, values = _placed(actual, shown)
        style = {"color": "black", "linewidth": 0, "marker": "o", "markersize": 2.5 * width}
        ax.plot(x_values(shown, when), values, label="actual", **style)
    mark_shocks(ax, shown, first=int(past[0]))
    mark_holidays(ax, shown, np.r_[past, times])
    time_axis(ax, shown)
    legend(ax, 7)
    return ax


def _checked_coverage(coverage: float | Sequence[float]) -> list[float]:
    """Return the shares, widest first."""
    shares = np.ravel(np.asarray(coverage, dtype=object)).tolist()
    if not all(is_number(share) and 0 < share < 1 for share in shares):
        refuse("coverage", "a share between 0 and 1, or a list of them", coverage)
    return sorted(set(shares), reverse=True)


def _following(shown: Shown, steps: int) -> Array:
    """Return the times of the steps after the history, without those that are closed."""
    grid, origin = shown.axis
    return steps_after(grid, origin + int(shown.times[-1]), np.arange(1, steps + 1)) - origin


def _own_forecast(model: Any, shown: Shown, steps: int, alphas: list[float], X: Data) -> _Forecast:
    model = copy.copy(model)  # sktime remembers the last horizon that it was asked for.
    horizon = np.arange(1, steps + 1)
    point = pd.DataFrame(model.predict(horizon, X)).to_numpy()
    instance, column = divmod(shown.place, point.shape[1])
    rows = slice(instance * steps, (instance + 1) * steps)
    if not alphas:
        return _Forecast(point[rows, column], np.zeros((0, 2, steps)))
    rising = sorted(alphas)
    quantiles = model.predict_quantiles(horizon, X, rising).to_numpy()[rows]
    own = quantiles[:, [column * len(alphas) + rising.index(alpha) for alpha in alphas]]
    return _Forecast(point[rows, column], own.T.reshape(-1, 2, steps))


def _default_forecast(shown: Shown, times: Array, alphas: list[float]) -> _Forecast:
    if shown.times[0]:
        raise DataError(
            f"Only the last cycles of {shown.name!r} were kept, which is too little to fit a "
            "model to. Fit the filter with keep_history=True."
        )
    forecast = ForecastModel.fit(shown.state).forecast(shown.state, times[None])
    bounds = forecast.quantiles(alphas) if alphas else np.zeros(0)
    return _Forecast(forecast.point()[0], bounds.reshape(-1, 2, len(times)))


def _placed(actual: Data, shown: Shown) -> tuple[Array, Array]:
    """Return the times and the values of what happened."""
    table = Table.read(actual, "actual")
    if len(table.names) > 1:
        refuse("actual", "the values of one series", table.names)
    (values,), (grid, origin) = table.values, shown.axis
    if grid is None or table.stamps is None:
        return _following(shown, len(values)), values
    return grid.positions(table.stamps) - origin, values
