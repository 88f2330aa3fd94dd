"""Each test as an estimator, to run by itself or to pass as a filter's ``test``.

In all of them ``sp`` and ``alpha`` may be None. Inside a filter, the filter's values then apply.
Alone, the period comes from the index and the level is 5%.
"""

from typing import Any

from skseason._typing import Lags, Seed
from skseason.estimators._hypothesis import SeasonalTest
from skseason.fitted.arguments import store_arguments


class LikelihoodRatioTest(SeasonalTest):
    """The likelihood ratio. Where it rejects a fixed pattern, a filter follows the best rival.

    That is a unit root at every seasonal harmonic, or seasonality that is ``"stationary"``.

    Parameters
    ----------
    sp, alpha : optional
        The period and the level. Inside a filter, None takes the filter's.
    difference, trend
        As in :func:`skseason.stats.likelihood_ratio`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import LikelihoodRatioTest
    >>> noise = np.random.default_rng(0).normal(size=(40, 4))
    >>> Y = np.column_stack([noise.ravel(), noise.cumsum(axis=0).ravel()])
    >>> LikelihoodRatioTest(4).predict(Y)
    array([False,  True])
    """

    _name = "likelihood_ratio"

    def __init__(
        self,
        sp: int | None = None,
        *,
        alpha: float | None = None,
        difference: bool | str = "auto",
        trend: bool = False,
    ) -> None:
        store_arguments(self, locals())


class HEGYTest(SeasonalTest):
    """The HEGY test. A filter removes each harmonic at which it does not reject a unit root.

    Parameters
    ----------
    sp, alpha : optional
        The period and the level. Inside a filter, None takes the filter's.
    deterministic, trend, harmonics, detrend, lags, max_lags, pvalue, n_draws, random_state
        As in :func:`skseason.stats.hegy`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import HEGYTest
    >>> noise = np.random.default_rng(0).normal(size=(40, 4))
    >>> Y = np.column_stack([noise.ravel(), noise.cumsum(axis=0).ravel()])
    >>> HEGYTest(4).fit(Y).predict(Y)
    array([False,  True])
    """

    _name = "hegy"

    def __init__(
        self,
        sp: int | None = None,
        *,
        alpha: float | None = None,
        deterministic: str = "seasonal",
        trend: bool = False,
        harmonics: int | None = None,
        detrend: str = "ols",
        lags: Lags = "aic",
        max_lags: int | None = None,
        pvalue: str = "table",
        n_draws: int | None = None,
        random_state: Seed = None,
    ) -> None:
        store_arguments(self, locals())


class DHFTest(SeasonalTest):
    """The Dickey-Hasza-Fuller test. A filter takes the span difference unless it rejects.

    Parameters
    ----------
    sp, alpha : optional
        The period and the level. Inside a filter, None takes the filter's.
    deterministic, trend, harmonics, lags, max_lags, pvalue, n_draws, random_state
        As in :func:`skseason.stats.dhf`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import DHFTest
    >>> DHFTest(12).fit(np.random.default_rng(0).normal(size=120)).pvalue_ < 0.01
    True
    """

    _name = "dhf"

    def __init__(
        self,
        sp: int | None = None,
        *,
        alpha: float | None = None,
        deterministic: str = "seasonal",
        trend: bool = False,
        harmonics: int | None = None,
        lags: Lags = "aic",
        max_lags: int | None = None,
        pvalue: str = "table",
        n_draws: int | None = None,
        random_state: Seed = None,
    ) -> None:
        store_arguments(self, locals())


class LongPeriodTest(SeasonalTest):
    """Dickey's long-period test. A filter takes the span difference unless it rejects.

    Parameters
    ----------
    sp, alpha : optional
        The period and the level. Inside a filter, None takes the filter's.
    harmonics, trend, lags, max_lags, pvalue, n_draws, random_state
        As in :func:`skseason.stats.long_period`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import LongPeriodTest
    >>> LongPeriodTest(168).predict(np.random.default_rng(0).normal(size=600))
    array([False])
    """

    _name = "long_period"

    def __init__(
        self,
        sp: int | None = None,
        *,
        alpha: float | None = None,
        harmonics: int | None = None,
        trend: bool = False,
        lags: Lags = "aic",
        max_lags: int | None = None,
        pvalue: str = "table",
        n_draws: int | None = None,
        random_state: Seed = None,
    ) -> None:
        store_arguments(self, locals())


class SignTest(SeasonalTest):
    """Oh and So's sign test. A filter takes the span difference unless it rejects.

    Parameters
    ----------
    sp, alpha : optional
        The period and the level. Inside a filter, None takes the filter's.
    center
        As in :func:`skseason.stats.sign`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import SignTest
    >>> SignTest(4).predict(np.random.default_rng(0).standard_cauchy(160))
    array([False])
    """

    _name = "sign"

    def __init__(
        self, sp: int | None = None, *, alpha: float | None = None, center: str = "seasonal"
    ) -> None:
        store_arguments(self, locals())


class RootDiagnostic(SeasonalTest):
    """McElroy's diagnostic. A filter removes the persistent harmonics if one may be a unit root.

    If none may be, the seasonality is ``"stationary"``.

    Parameters
    ----------
    sp, alpha : optional
        The period, whole or not, and the level. Inside a filter, None takes the filter's.
    rho, order, max_order, difference, trim
        As in :func:`skseason.stats.root_diagnostic`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import RootDiagnostic
    >>> RootDiagnostic(52.18).fit(np.random.default_rng(0).normal(size=400)).result_.seasonal
    False
    """

    _name = "root"

    def __init__(
        self,
        sp: float | None = None,
        *,
        alpha: float | None = None,
        rho: float = 0.97,
        order: Any = "bic",
        max_order: int | None = None,
        difference: bool | str = "auto",
        trim: int = 0,
    ) -> None:
        store_arguments(self, locals())


class CanovaHansenTest(SeasonalTest):
    """The Canova-Hansen test. A filter removes each harmonic at which it rejects stability.

    The joint test, or the strongest harmonic, must reject first, at ``alpha`` between them. If
    only the joint test does, the filter removes all harmonics.

    Parameters
    ----------
    sp, alpha : optional
        The period and the level. Inside a filter, None takes the filter's.
    bandwidth, trend, n_draws, random_state
        As in :func:`skseason.stats.canova_hansen`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import CanovaHansenTest
    >>> walk = np.random.default_rng(0).normal(size=(50, 4)).cumsum(axis=0).ravel()
    >>> CanovaHansenTest(4).predict(walk)
    array([ True])
    """

    _name = "canova_hansen"

    def __init__(
        self,
        sp: int | None = None,
        *,
        alpha: float | None = None,
        bandwidth: int | None = None,
        trend: bool = False,
        n_draws: int | None = None,
        random_state: Seed = None,
    ) -> None:
        store_arguments(self, locals())


class OCSBTest(SeasonalTest):
    """The OCSB test. A filter takes the span difference unless it rejects.

    Parameters
    ----------
    sp, alpha : optional
        The period and the level. Inside a filter, None takes the filter's.
    lags, max_lags, pvalue, n_draws, random_state
        As in :func:`skseason.stats.ocsb`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import OCSBTest
    >>> OCSBTest(12).predict(np.random.default_rng(0).normal(size=120).cumsum())
    array([False])
    """

    _name = "ocsb"

    def __init__(
        self,
        sp: int | None = None,
        *,
        alpha: float | None = None,
        lags: Lags = "aic",
        max_lags: int | None = None,
        pvalue: str = "table",
        n_draws: int | None = None,
        random_state: Seed = None,
    ) -> None:
        store_arguments(self, locals())


class StrengthTest(SeasonalTest):
    """The seasonal-strength rule. A filter takes the span difference above the threshold.

    Parameters
    ----------
    sp : int, optional
        The period. Inside a filter, None takes the filter's.
    threshold, window, robust
        As in :func:`skseason.stats.seasonal_strength`.

    Examples
    --------
    >>> from skseason import StrengthTest
    >>> StrengthTest(4).predict([1, 5, 2, 0] * 6)
    array([ True])
    """

    _name = "strength"

    def __init__(
        self,
        sp: int | None = None,
        *,
        threshold: float = 0.64,
        window: int = 11,
        robust: bool = False,
    ) -> None:
        store_arguments(self, locals())
