"""Pictures of a fitted filter's evidence. They need the ``plot`` extra."""

from skseason.plotting.before_after import plot_acf, plot_spectrum
from skseason.plotting.overview import plot_overview, plot_series
from skseason.plotting.roots import plot_persistence, plot_roots
from skseason.plotting.seasons import plot_season_paths, plot_subseries

__all__ = [
    "plot_acf",
    "plot_overview",
    "plot_persistence",
    "plot_roots",
    "plot_season_paths",
    "plot_series",
    "plot_spectrum",
    "plot_subseries",
]
