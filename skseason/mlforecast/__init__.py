"""The target transform for mlforecast. It needs the ``mlforecast`` extra."""

from skseason._parameters import import_extra

import_extra("mlforecast", "mlforecast", "skseason.mlforecast")

from skseason.mlforecast.transform import SeasonalTransform  # noqa: E402

__all__ = ["SeasonalTransform"]
