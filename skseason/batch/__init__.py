"""Deciding many series: on one core, on many, or on a cluster."""

from skseason.batch.collection import decide

__all__ = ["decide"]
