"""The sktime classes."""

from skseason.sktime.forecaster import SeasonalForecaster
from skseason.sktime.orders import SeasonalOrders
from skseason.sktime.pipeline import SeasonalPipeline
from skseason.sktime.transformer import SeasonalTransformer

__all__ = ["SeasonalForecaster", "SeasonalOrders", "SeasonalPipeline", "SeasonalTransformer"]
