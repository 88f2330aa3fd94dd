"""Filters that remove seasonality, and put it back."""

from skseason.filters.unit_root import UnitRootFilter

__all__ = ["UnitRootFilter"]
