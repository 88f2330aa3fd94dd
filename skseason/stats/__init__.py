"""Tests for the kind of seasonality: arrays in, a frozen result out."""

from skseason.stats._result import RegressionResult, Result
from skseason.stats.adf import adf
from skseason.stats.canova_hansen import CanovaHansenResult, canova_hansen
from skseason.stats.dhf import DHFResult, dhf
from skseason.stats.hegy import HEGYResult, hegy
from skseason.stats.kpss import kpss
from skseason.stats.likelihood_ratio import LikelihoodRatioResult, likelihood_ratio
from skseason.stats.long_period import LongPeriodResult, long_period
from skseason.stats.ocsb import ocsb
from skseason.stats.qs import QSResult, qs
from skseason.stats.root_diagnostic import RootDiagnosticResult, root_diagnostic
from skseason.stats.seasonal_strength import StrengthResult, seasonal_strength
from skseason.stats.sign import SignResult, sign

__all__ = [
    "CanovaHansenResult",
    "DHFResult",
    "HEGYResult",
    "LikelihoodRatioResult",
    "LongPeriodResult",
    "QSResult",
    "RegressionResult",
    "Result",
    "RootDiagnosticResult",
    "SignResult",
    "StrengthResult",
    "adf",
    "canova_hansen",
    "dhf",
    "hegy",
    "kpss",
    "likelihood_ratio",
    "long_period",
    "ocsb",
    "qs",
    "root_diagnostic",
    "seasonal_strength",
    "sign",
]
