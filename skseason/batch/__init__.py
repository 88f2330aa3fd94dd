"""Deciding many series: on one core, on many, or on a cluster."""

from skseason.batch.decide import decide

__all__ = ["decide"]
