"""Deciding many series: on one core, on many, or on a cluster."""

from skseason.batch.collection import decide
from skseason.batch.side_by_side import compare_tests

__all__ = ["compare_tests", "decide"]
