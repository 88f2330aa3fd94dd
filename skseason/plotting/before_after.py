"""Pictures of what a filter does: autocorrelations and spectra, before and after."""

from typing import Any

import numpy as np
from scipy.signal import fftconvolve, welch

from skseason._arrays import count, magnitude, mean, split_missing
from skseason._typing import Array
from skseason.decision.times import cycle_of
from skseason.filters.recipe import cascade_of, degree_of
from skseason.plotting._common import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Shown,
    axes,
    legend,
    select,
    whole_ticks,
)

_CYCLES_SHOWN, _CYCLES_IN_A_SEGMENT, _MANY_ROOTS = 3, 8, 30
_FAR_LONGER, _FEWEST_SEGMENTS = 12, 6


def _centred(shown: Shown) -> list[tuple[Array, str, str]]:
    """Return the series before and after, in one unit, with their colours and labels."""
    before, after = (split_missing(x - mean(x))[0] for x in (shown.before, shown.after))
    unit = magnitude(before) or 1.0
    return [(before / unit, ORANGE, "before"), (after / unit, BLUE, "after")]


def plot_acf(model: Any, series: Any = 0, *, ax: Any = None) -> Any:
    """Draw the autocorrelations before and after the filter, over three cycles.

    Parameters
    ----------
    model, series, ax
        As in :func:`plot_roots`.

    Returns
    -------
    matplotlib.axes.Axes
        The grey band holds 95% of the autocorrelations of noise.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_acf
    >>> plot_acf(SeasonalFilter().fit(load_airline())).get_xlabel()
    'lag'
    """
    shown, ax = select(model, series), axes(ax, "Autocorrelation", "lag")
    periods = [sp for sp in shown.decision.periods if sp < len(shown.times)]
    # Beside a far longer cycle, the shortest would be a solid band.
    longest = max([shown.sp, *(sp for sp in periods if sp <= _FAR_LONGER * shown.sp)])
    lags = np.arange(1, min(max(round(_CYCLES_SHOWN * longest), 12) + 2, len(shown.before)))
    for x, colour, label in _centred(shown):
        products = fftconvolve(x, x[::-1])[len(x) - 1 :]
        marker = ("s" if label == "before" else "o") if len(lags) < 60 else ""
        style = {
            "linewidth": 1.8 if label == "before" else 0.9,
            "marker": marker,
            "markersize": 2.5,
        }
        ax.plot(lags, products[lags] / max(products[0], 1e-20), color=colour, label=label, **style)
    band = 1.96 / np.sqrt(count(shown.after) or 1)
    ax.axhspan(-band, band, color=GREY, alpha=0.2, linewidth=0)
    if longest > 2:
        ticks = np.arange(0, lags.max(initial=1) + 1, longest).round()
        ax.set_xticks(ticks)
        if cycle := cycle_of(shown.axis, longest):
            names = [f"{n} {cycle}{'' if n == 1 else 's'}" for n in range(len(ticks))]
            ax.set_xticklabels(["0", *names[1:]])
    else:
        whole_ticks(ax.xaxis)
    legend(ax)
    return ax


def plot_spectrum(model: Any, series: Any = 0, *, ax: Any = None) -> Any:
    """Draw the spectrum before and after the filter, with the filter's squared gain.

    Parameters
    ----------
    model, series, ax
        As in :func:`plot_roots`.

    Returns
    -------
    matplotlib.axes.Axes
        In decibels. Sinusoids are subtracted, so they leave no mark on the gain.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_spectrum
    >>> [line.get_label() for line in plot_spectrum(SeasonalFilter().fit(load_airline())).lines]
    ['before', 'after', 'gain']
    """
    shown = select(model, series)
    unit = "harmonic" if shown.sp > 1 else "cycles per step"
    if cycle := cycle_of(shown.axis, shown.sp):
        unit += f": cycles per {cycle}"
    ax = axes(ax, "Spectrum and gain", unit, "decibels")
    # A longer period gets finer detail, as long as there are a few segments to average.
    length, periods = len(shown.times), shown.decision.periods
    finest = min(_CYCLES_IN_A_SEGMENT * periods[-1], length / _FEWEST_SEGMENTS)
    width = min(round(max(_CYCLES_IN_A_SEGMENT * shown.sp, finest, 64)), length)
    top = None
    for x, colour, label in _centred(shown):
        cycles, power = welch(x, nperseg=width, nfft=2 * width, return_onesided=True)
        decibels = 10 * np.log10(power[1:-1] + 1e-20)
        top = decibels.max(initial=-200) if top is None else top
        linewidth = 1.8 if label == "before" else 0.9
        ax.plot(
            cycles[1:-1] * shown.sp, decibels - top, color=colour, linewidth=linewidth, label=label
        )
    low, high = ax.get_ylim()
    cycles = np.linspace(0, 0.5, 8 * width + 1)
    gain = 20 * np.log10(np.abs(cascade_of(shown.decision).response(2 * np.pi * cycles)) + 1e-20)
    # Many notches merge into a band, which must not drown the spectra.
    faint = 0.25 if degree_of(shown.decision) > _MANY_ROOTS else 0.8
    ax.plot(
        cycles * shown.sp, gain, color=GREEN, linewidth=0.6, alpha=faint, zorder=1, label="gain"
    )
    ax.set(xlim=(0, shown.sp / 2), ylim=(low, max(high, gain.max() + 3)))
    if shown.sp > 3:
        whole_ticks(ax.xaxis)
    legend(ax)
    return ax
