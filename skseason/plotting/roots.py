"""Pictures of roots: the harmonics on the unit circle, and how persistent each one is."""

from typing import Any

import numpy as np

from skseason._parameters import refuse
from skseason.exceptions import DataError, LimitError
from skseason.filters.factors import all_harmonics
from skseason.plotting._common import BLUE, GREY, VERMILION, axes, legend, select, whole_ticks
from skseason.stats.root_diagnostic import RootDiagnosticResult, root_diagnostic

_LABELS_ON_CIRCLE, _LARGEST_ORDER = 7, 400


def plot_roots(model: Any, series: Any = 0, *, ax: Any = None) -> Any:
    """Draw each harmonic's verdict on the unit circle, with the roots of an autoregression.

    Parameters
    ----------
    model : fitted filter
        Any of the filter classes.
    series : name or int, default=0
        Which of its series.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The upper half of the circle; the lower half mirrors it.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_roots
    >>> plot_roots(SeasonalFilter().fit(load_airline())).get_title("left")
    'Harmonics and inverse AR roots'
    """
    shown = select(model, series)
    decision, ax = shown.decision, axes(ax, "Harmonics and inverse AR roots", "real", "imaginary")
    verdicts = {0.0: "unit root" if decision.difference else "nothing"}
    for part in decision.parts:
        roots, fixed = set(part.unit_roots), set(part.sinusoids)
        for j in all_harmonics(part.sp):
            if verdicts.get(cycles := round(j / part.sp, 12), "nothing") == "nothing":
                verdicts[cycles] = (
                    "unit root" if j in roots else "sinusoid" if j in fixed else "nothing"
                )
    arc = np.exp(1j * np.linspace(0, np.pi, 200))
    ax.plot(arc.real, arc.imag, color=GREY, linewidth=0.6, zorder=0)
    size = float(np.clip(700 / len(verdicts), 8, 70))
    styles = {
        "nothing": ("o", "white", GREY),
        "sinusoid": ("s", BLUE, BLUE),
        "unit root": ("o", VERMILION, VERMILION),
    }
    for verdict, (marker, face, edge) in styles.items():
        z = np.exp(2j * np.pi * np.array([c for c, v in verdicts.items() if v == verdict]))
        if len(z):
            ax.scatter(
                z.real,
                z.imag,
                np.clip(700 / len(z), 8, 70) if verdict == "unit root" else size,
                face,
                marker=marker,
                edgecolors=edge,
                linewidths=0.6,
                label=verdict,
            )
    harmonics = all_harmonics(shown.sp)
    for j in harmonics[:: -(-len(harmonics) // _LABELS_ON_CIRCLE)]:
        z = 1.14 * np.exp(2j * np.pi * j / shown.sp)
        ax.text(z.real, z.imag, str(j), ha="center", va="center", fontsize="small")
    if len(roots_found := _inverse_roots(shown.before, shown.sp)):
        ax.scatter(
            roots_found.real,
            roots_found.imag,
            max(size / 2, 14),
            "black",
            marker="x",
            linewidths=0.8,
            label="AR root",
        )
    ax.set(xlim=(-1.25, 1.25), ylim=(-0.12, 1.25), aspect="equal")
    legend(ax, 4)
    return ax


def _inverse_roots(x: Any, sp: float) -> Any:
    """Return the upper half of the roots of the sieve, or none if it cannot be fitted."""
    if sp > _LARGEST_ORDER:
        return np.zeros(0)
    try:
        roots = np.roots(
            root_diagnostic(x, max(sp, 2), frequencies=[0], difference=False).coefficients
        )
    except (DataError, LimitError):
        return np.zeros(0)
    return roots[roots.imag >= 0]


def plot_persistence(result: RootDiagnosticResult, series: int = 0, *, ax: Any = None) -> Any:
    """Draw, for each frequency, the persistences that the root diagnostic does not reject.

    Parameters
    ----------
    result : RootDiagnosticResult
        From :func:`skseason.stats.root_diagnostic`.
    series : int, default=0
        Which of its series, by position.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        A bar that reaches the dashed line marks a seasonal frequency.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason.plotting import plot_persistence
    >>> from skseason.stats import root_diagnostic
    >>> plot_persistence(root_diagnostic(load_airline(), 12)).get_xlabel()
    'harmonic'
    """
    if not isinstance(result, RootDiagnosticResult):
        refuse("result", "the result of stats.root_diagnostic", result)
    by_series = [result.rho_sets] if result.names is None else result.rho_sets
    if series not in range(len(by_series)):
        refuse("series", f"a position below {len(by_series)}", series)
    sets, angles = by_series[series], result.frequencies
    harmonic = len(angles) > 1 and np.allclose(angles, angles[0] * np.arange(1, len(angles) + 1))
    places = np.arange(1, len(angles) + 1) if harmonic else angles
    ax = axes(
        ax, "Persistence not rejected", "harmonic" if harmonic else "radians", "persistence ρ"
    )
    bars = [(x, low, high) for x, one in zip(places, sets, strict=True) for low, high in one]
    width = float(np.clip(120 / len(places), 1, 8))
    for reaches, colour, label in (False, BLUE, "fades"), (True, VERMILION, "persistent"):
        if some := [bar for bar in bars if (bar[2] >= result.rho) == reaches]:
            x, low, high = np.array(some).T
            ax.vlines(x, low, high, colour, linewidth=width, label=label)
            ax.scatter(x, high, width**2 + 4, colour, marker="^" if reaches else "_")
    ax.axhline(
        result.rho, color="black", linestyle="--", linewidth=0.8, label=f"ρ = {result.rho:g}"
    )
    if not bars:
        ax.text(0.5, 0.5, "every persistence is rejected", ha="center", transform=ax.transAxes)
    # Show the part of the scale that the tops of the sets use.
    lowest = min([result.rho, *(one[-1][0] for one in sets if one)])
    margin = 0.1 * max(1 - lowest, 0.01)
    pad = 0.5 if harmonic else 0.1
    ax.set(ylim=(max(lowest - margin, 0), 1 + margin), xlim=(min(places) - pad, max(places) + pad))
    if harmonic:
        whole_ticks(ax.xaxis)
    legend(ax)
    return ax
