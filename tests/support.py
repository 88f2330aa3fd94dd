"""Simulated series of known kind, real series, and tolerances for random tests."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

ROOT = Path(__file__).parents[1]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def autoregress(shocks, polynomial):
    return lfilter([1], polynomial, shocks, axis=0)


def seasonal_lag(coefficient, sp):
    return np.r_[1, np.zeros(sp - 1), -coefficient]


def seasonal_walk(shocks, sp):
    return autoregress(shocks, seasonal_lag(1, sp))


def airline(shocks, sp):
    top = np.convolve([1, -0.4], seasonal_lag(0.6, sp))
    return seasonal_walk(lfilter(top, [1], shocks, axis=0), sp).cumsum(axis=0)


def wave(length, sp, size=5.0):
    """A pattern at harmonics 1 and 2."""
    angle = 2 * np.pi * np.arange(length) / sp
    return size * (np.sin(angle) + 0.6 * np.cos(2 * angle))


def monthly(values, start="2000-01-01", name="sales"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq="MS"), name=name)


def walk(length=120, seed=0):
    """A monthly seasonal random walk around a visible pattern."""
    return monthly(50 + wave(length, 12, 10) + seasonal_walk(noise(length, seed=seed), 12))


def rate_error(rate, *draws):
    """Four standard errors of a rate, or of the gap between rates from several simulations."""
    return 4 * np.sqrt(rate * (1 - rate) * sum(1 / n for n in draws))


def data_path(name):
    if "SKSEASON_DATA" not in os.environ:
        pytest.skip("needs third-party data: set SKSEASON_DATA to its folder")
    return Path(os.environ["SKSEASON_DATA"], name).resolve()


def real_series(name):
    return pd.read_csv(data_path(name), index_col="date", parse_dates=True)["value"]
