"""The face that every test result shows."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from skseason._display import Summary
from skseason._typing import Array
from skseason.exceptions import SavedStateError
from skseason.stats._regressions import Source, solve

if TYPE_CHECKING:
    import pandas as pd

_SERIES_SHOWN = 5


class Row(NamedTuple):
    """Labelled rows of a result's table."""

    labels: list[str]
    statistic: Any
    pvalue: Any
    critical_values: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The result of a test. With several series, every figure gains a leading series axis.

    Attributes
    ----------
    test : str
        The name of the test.
    statistic, pvalue : float or ndarray
        One of each, or one for each harmonic or frequency.
    nobs : int
        The number of rows that the test used.
    null_hypothesis, alternative_hypothesis : str
        The hypotheses in words.
    critical_values : dict of str to float or ndarray
        The critical values at ``"1%"``, ``"5%"`` and ``"10%"``; empty if there are none.
    pvalue_method : str
        How the p-value was made, such as ``"table"``, ``"simulate"`` or ``"exact"``.
    names : tuple or None
        The names of the series, or None for a single one.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import adf
    >>> result = adf(np.random.default_rng(0).normal(size=(100, 3)), lags=0)
    >>> result.pvalue.shape, result.nobs.tolist()
    ((3,), [99, 99, 99])
    """

    test: str
    statistic: Any
    pvalue: Any
    nobs: Any
    null_hypothesis: str
    alternative_hypothesis: str
    critical_values: dict[str, Any]
    pvalue_method: str
    names: tuple[Any, ...] | None

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each statistic of each series.

        Returns
        -------
        pandas.DataFrame
            The statistics, their p-values and their critical values.
        """
        import pandas as pd

        table = self._table()
        return pd.DataFrame(table).set_index([key for key in ("series", "term") if key in table])

    def summary(self) -> str:
        """Return the hypotheses, the options and the table, as text.

        Returns
        -------
        str
            Text that a notebook shows as a table.
        """
        return self._summary()

    def __repr__(self) -> str:
        return str(self._summary())

    def _repr_html_(self) -> str:
        return self._summary()._repr_html_()

    def _summary(self) -> Summary:
        lines = [
            f"{self.test[0].upper()}{self.test[1:]} test",
            f"Null: {self.null_hypothesis}",
            f"Alternative: {self.alternative_hypothesis}",
            "; ".join(f"{name}: {_brief(value)}" for name, value in self._facts().items()),
        ]
        table = self._table()
        if self.names is not None and len(self.names) > _SERIES_SHOWN:
            shown = len(table["term"]) // len(self.names) * _SERIES_SHOWN
            table = {name: column[:shown] for name, column in table.items()}
            lines.append(f"The first {_SERIES_SHOWN} of {len(self.names)} series:")
        return Summary.of(lines, table)

    def _facts(self) -> dict[str, Any]:
        return {"Rows": self.nobs, "p-values": self.pvalue_method}

    def _rows(self) -> list[Row]:
        return [Row([self.test], self.statistic, self.pvalue, self.critical_values)]

    def _table(self) -> dict[str, Any]:
        rows, batch = self._rows(), len(self.names or [None])
        labels = [label for row in rows for label in row.labels]

        def column(parts: list[Any]) -> Any:
            return np.hstack([np.reshape(part, (batch, -1)) for part in parts]).ravel()

        return {
            **({"series": [name for name in self.names for _ in labels]} if self.names else {}),
            "term": labels * batch,
            "statistic": column([row.statistic for row in rows]),
            "pvalue": column([row.pvalue for row in rows]),
            **{
                level: column([row.critical_values[level] for row in rows])
                for level in self.critical_values
            },
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionResult(Result):
    """The result of a test with deterministic terms and lags.

    The regression is worked out when first asked for, in the series' own units.

    Attributes
    ----------
    lags : int or tuple of int
        The number of lags used, or the lags themselves where a list or ``"significance"`` chose
        them. Passing it back as ``lags`` repeats the regression.
    terms : str
        The deterministic terms in words.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import adf
    >>> result = adf(np.random.default_rng(0).normal(size=100), lags=2, trend=True)
    >>> result.lags, result.terms
    (2, 'a constant and a trend')
    >>> result.regressors
    ('level', 'lag 1', 'lag 2', 'constant', 'trend')
    >>> bool(np.isclose(result.coefficients[0] / result.standard_errors[0], result.statistic))
    True
    """

    lags: Any
    terms: str
    _source: Source | None = None

    @property
    def regressors(self) -> tuple[str, ...]:
        """The names of the regressors: those tested, then the lags, then the terms."""
        return self._regression[0]

    @property
    def coefficients(self) -> Array:
        """By regressor; NaN for one that a series does not use, or that others duplicate."""
        return self._shaped(self._regression[1])

    @property
    def standard_errors(self) -> Array:
        """Those of least squares. The tested coefficients' ratios to them are not Student's t."""
        return self._shaped(self._regression[2])

    @property
    def residuals(self) -> Array:
        """One for each row of the series, with NaN where the regression left the row out."""
        return self._shaped(self._regression[3])

    def regression_table(self) -> "pd.DataFrame":
        """Return a row for each regressor of each series.

        Returns
        -------
        pandas.DataFrame
            The ``coefficient``, its ``standard_error`` and their ratio ``t``.
        """
        import pandas as pd

        index = pd.Index(self.regressors, name="regressor")
        if self.names is not None:
            series = pd.Index(self.names, name="series", tupleize_cols=False)
            index = pd.MultiIndex.from_product([series, index])
        columns = {
            "coefficient": self.coefficients.ravel(),
            "standard_error": self.standard_errors.ravel(),
        }
        table = pd.DataFrame(columns, index).dropna()
        return table.assign(t=table["coefficient"] / table["standard_error"])

    @cached_property
    def _regression(self) -> tuple[tuple[str, ...], Array, Array, Array]:
        if self._source is None:
            raise SavedStateError(
                "This result was saved by a release that did not keep the regression. "
                "Run the test again."
            )
        return solve(self.test, self._source)

    def _shaped(self, values: Array) -> Array:
        view: Array = values[0] if self.names is None else values.view()
        view.flags.writeable = False
        return view

    def _facts(self) -> dict[str, Any]:
        return {**super()._facts(), "terms": self.terms, "lags": self.lags}


def _brief(value: Any) -> str:
    if not isinstance(value, np.ndarray):
        return str(value)
    return str(value[0]) if len(set(value.tolist())) == 1 else "by series"
