"""The data transformer for darts. It needs the ``darts`` extra."""

from skseason._parameters import import_extra

import_extra("darts", "darts", "skseason.darts")

from skseason.darts.transformer import SeasonalTransformer  # noqa: E402

__all__ = ["SeasonalTransformer"]
