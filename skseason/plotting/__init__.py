"""Pictures of fitted filters: their evidence, parts and forecasts. They need the ``plot`` extra."""

from skseason.plotting.before_after import plot_acf, plot_spectrum
from skseason.plotting.components import plot_components
from skseason.plotting.forecast import plot_forecast
from skseason.plotting.overview import plot_overview, plot_series
from skseason.plotting.panel import plot_panel
from skseason.plotting.roots import plot_persistence, plot_roots
from skseason.plotting.seasons import plot_season_paths, plot_subseries

__all__ = [
    "plot_acf",
    "plot_components",
    "plot_forecast",
    "plot_overview",
    "plot_panel",
    "plot_persistence",
    "plot_roots",
    "plot_season_paths",
    "plot_series",
    "plot_spectrum",
    "plot_subseries",
]
