"""The filter that removes unit roots at chosen harmonics."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skseason._display import printable
from skseason._limits import check_period
from skseason._numbers import as_batch
from skseason._parameters import is_number, is_sequence, is_whole, refuse
from skseason._typing import Array
from skseason.exceptions import VarianceInflationWarning
from skseason.filters.cascade import Cascade, root_cascade
from skseason.filters.factors import all_harmonics, polynomial
from skseason.filters.notation import filter_terms, write

# Rounding errors amplified beyond this leave fewer than four digits.
_LARGEST_AMPLIFICATION = 1e12


def check_harmonics(name: str, harmonics: Any, sp: float) -> tuple[int, ...]:
    """Return ``"all"``, or some harmonics of ``sp``, as a sorted tuple."""
    if isinstance(harmonics, str) and harmonics == "all":
        return all_harmonics(sp)
    if not is_sequence(harmonics) or not all(is_whole(j) and 0 <= j <= sp / 2 for j in harmonics):
        refuse(name, f"'all' or a list of whole numbers from 0 to {int(sp / 2)}", harmonics)
    return tuple(sorted({int(j) for j in harmonics}))


def check_damping(name: str, damping: Any, also: str = "") -> float:
    """Return a damping as a float."""
    if not is_number(damping) or not 0 <= damping < 1:
        refuse(name, f"{also}a number from 0 up to, but not including, 1", damping)
    return float(damping)


@dataclass(frozen=True, init=False)
class UnitRootFilter:
    """The filter ``a(B) / a(rho B)``, where ``a`` has a unit root at each chosen harmonic.

    Harmonic 0 gives ``1 - B``, harmonic ``sp / 2`` gives ``1 + B``, and any other harmonic ``j``
    gives ``1 - 2 cos(2 pi j / sp) B + B^2``. All of them give ``1 - B^sp``.

    Parameters
    ----------
    sp : float
        The period, whole or not, from 1.
    harmonics : list of int or "all"
        From 0 to ``sp // 2``.
    damping : float, default=0.0
        ``rho ** sp``, from 0 up to 1. With 0 the filter is the textbook polynomial, which can
        amplify the other frequencies hugely. With more it leaves them nearly alone.

    Examples
    --------
    >>> from skseason import UnitRootFilter
    >>> print(UnitRootFilter(12, [0, 1]))
    (1 − B)(1 − √3B + B²)
    >>> span = UnitRootFilter(4, "all")
    >>> print(span)
    1 − B⁴
    >>> span.apply([1, 5, 2, 0, 2, 7, 2, 1])
    array([1., 5., 2., 0., 1., 2., 0., 1.])
    >>> span.invert(_)
    array([1., 5., 2., 0., 2., 7., 2., 1.])
    """

    sp: float
    harmonics: tuple[int, ...]
    damping: float

    def __init__(self, sp: float, harmonics: Sequence[int] | str, damping: float = 0.0) -> None:
        object.__setattr__(self, "sp", check_period(sp))
        object.__setattr__(self, "harmonics", check_harmonics("harmonics", harmonics, self.sp))
        object.__setattr__(self, "damping", check_damping("damping", damping))

    @property
    def coefficients(self) -> Array:
        """The coefficients of ``a(B)``, by rising power of ``B``."""
        return polynomial(self.sp, self.harmonics)

    @property
    def denominator(self) -> Array:
        """The coefficients of ``a(rho B)``, by rising power of ``B``."""
        top = self.coefficients
        return np.asarray(top * self.damping ** (np.arange(len(top)) / self.sp))

    def apply(self, y: Any) -> Array:
        """Filter a series, taking the values before it as zero.

        :class:`SeasonalFilter` starts from backcast values instead.

        Parameters
        ----------
        y : array-like of shape (n_times,) or (n_times, n_series)
            The values. A missing one (NaN) stays missing, and does not spread.

        Returns
        -------
        ndarray
            The filtered values, in the shape of ``y``.
        """
        return _by_column(self._cascade.apply, y, "y")

    def invert(self, z: Any) -> Array:
        """Undo :meth:`apply`.

        Parameters
        ----------
        z : array-like of shape (n_times,) or (n_times, n_series)
            Filtered values, from the start of the series.

        Returns
        -------
        ndarray
            The original values, in the shape of ``z``.

        Warns
        -----
        VarianceInflationWarning
            If roots lie so close together, with so little damping, that rounding the filtered
            values has lost the original ones.
        """
        y = _by_column(self._cascade.invert, z, "z")
        sizes = (np.abs(self._cascade.impulse(len(y), back)).max() for back in (False, True))
        if not sum(map(np.log, sizes)) < np.log(_LARGEST_AMPLIFICATION):
            warnings.warn(
                "This filter amplifies rounding errors so much that its inverse is unreliable. "
                "Use more damping, or harmonics that lie further apart.",
                VarianceInflationWarning,
                stacklevel=2,
            )
        return y

    def gain(self, frequencies: Any) -> Array:
        """Return the factor by which the filter scales a sinusoid.

        Parameters
        ----------
        frequencies : array-like
            In radians per step.

        Returns
        -------
        ndarray
            The gain at each frequency.
        """
        angles = np.asarray(frequencies, dtype=float)
        return np.asarray(np.abs(self._cascade.response(angles.ravel())).reshape(angles.shape))

    @property
    def _cascade(self) -> Cascade:
        return root_cascade(self.sp, self.harmonics, self.damping)

    def __str__(self) -> str:
        return printable(write(*filter_terms(self.sp, self.harmonics, self.damping)))


def _by_column(run: Callable[[Array], Array], values: Any, name: str) -> Array:
    batch, names = as_batch(values, name)
    return np.asarray(run(batch)[0] if names is None else run(batch).T)
