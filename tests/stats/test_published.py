"""Published tables and examples, within the error of their simulation and of ours."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skseason import stats
from tests.support import autoregress, noise, rate_error, real_series, seasonal_lag, seasonal_walk

CASES = [
    ("none", False),
    ("constant", False),
    ("seasonal", False),
    ("constant", True),
    ("seasonal", True),
]
# 5% points: Hylleberg et al. (1990) for 200 quarters, and Beaulieu and Miron (1993) for months.
HEGY = {
    (4, 200): [
        [-1.94, -2.87, -2.91, -3.44, -3.49],
        [-1.95, -1.92, -2.89, -1.95, -2.91],
        [3.16, 3.12, 6.61, 3.07, 6.57],
    ],
    (12, 6000): [
        [-1.95, -2.86, -2.86, -3.40, -3.40],
        [-1.95, -1.95, -2.86, -1.95, -2.86],
        [3.10, 3.10, 6.67, 3.10, 6.67],
    ],
}


@pytest.mark.parametrize(("sp", "length"), HEGY)
def test_hegy_points(sp, length):
    y = noise(length)
    found = [
        stats.hegy(y, sp, deterministic=d, trend=t, lags=0).critical_values["5%"] for d, t in CASES
    ]
    # The published points are simulated too, and are good to about 0.1.
    found = np.array(found).T
    for pair in found[1:-1]:
        assert_allclose([found[0], found[-1], pair], HEGY[sp, length], atol=0.1)


@pytest.mark.parametrize(("sp", "cycles", "point"), [(12, 12, 5.9), (12, 5, 4.8), (52, 4, 3.5)])
def test_hegy_points_in_short_samples(sp, cycles, point):
    critical = stats.hegy(noise(sp * cycles), sp, lags=0).critical_values["5%"]
    assert critical[1:-1].mean() == pytest.approx(point, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "point"), [(CASES[0], -1.95), (CASES[1], -2.86), (CASES[3], -3.41)]
)
def test_dickey_fuller_points(case, point):
    options = {"deterministic": case[0], "trend": case[1], "lags": 0}
    assert stats.adf(noise(1500), **options).critical_values["5%"] == pytest.approx(point, abs=0.03)
    # Simulated from 20,000 draws, with a standard error of 0.015.
    assert stats.dhf(noise(400), 1, **options).critical_values["5%"] == pytest.approx(
        point, abs=0.06
    )


@pytest.mark.parametrize(
    ("sp", "kind", "tau", "bias"),
    [
        (4, "none", -1.90, -9.16),
        (12, "none", -1.80, -11.58),
        (4, "constant", -2.38, -12.62),
        (12, "constant", -2.06, -13.65),
        (4, "seasonal", -4.04, -27.88),
        (12, "seasonal", -5.82, -59.45),
    ],
)
def test_dhf_points(sp, kind, tau, bias):
    """Dickey, Hasza and Fuller (1984), for a long series."""
    result = stats.dhf(noise(400 * sp), sp, deterministic=kind, lags=0)
    assert result.critical_values["5%"] == pytest.approx(tau, abs=0.05)
    assert result.normalized_bias_critical_values["5%"] == pytest.approx(bias, rel=0.04)


@pytest.mark.parametrize(("trend", "point"), [(False, 0.463), (True, 0.146)])
def test_kpss_points(trend, point):
    """Kwiatkowski et al. (1992), table 1."""
    result = stats.kpss(noise(1000), trend=trend, lags=0)
    assert result.critical_values["5%"] == pytest.approx(point, rel=0.03)


def test_canova_hansen_approaches_von_mises():
    """Canova and Hansen (1995), table 1, for 2, 1 and 3 degrees of freedom."""
    result = stats.canova_hansen(noise(400), 4, bandwidth=0)
    found = [*result.critical_values["5%"], result.joint_critical_values["5%"]]
    assert_allclose(found, [0.749, 0.470, 1.01], rtol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("sp", "median"), [(2, -0.35), (4, -0.24), (12, -0.14)])
def test_dickeys_medians(sp, median):
    walks = seasonal_walk(noise(100 * sp, 8000), sp)
    tau = stats.dhf(walks, sp, deterministic="none", lags=0).statistic
    assert np.median(tau) == pytest.approx(median, abs=4 * 1.25 / np.sqrt(8000))


@pytest.mark.slow
@pytest.mark.parametrize(("sp", "cycles", "pairs"), [(52, 5, 2), (168, 3, 2), (365, 4, 1)])
def test_dickeys_shift_gives_a_normal_test(sp, cycles, pairs):
    result = stats.long_period(
        seasonal_walk(noise(sp * cycles, 6000), sp), sp, harmonics=pairs, lags=0
    )
    assert result.pvalue_method == "normal"
    assert np.mean(result.pvalue < 0.05) == pytest.approx(0.05, abs=rate_error(0.05, 6000))


@pytest.mark.slow
@pytest.mark.parametrize(("sp", "normal_size"), [(24, 0.065), (12, 0.095)])
def test_simulation_takes_over_where_the_shift_fails(sp, normal_size):
    result = stats.long_period(seasonal_walk(noise(sp * 20, 8000), sp), sp, harmonics=2, lags=0)
    normal = np.mean(result.adjusted_statistic < -1.645)
    assert normal == pytest.approx(normal_size, abs=rate_error(normal_size, 8000, 8000))
    assert result.pvalue_method == "simulate"
    assert np.mean(result.pvalue < 0.05) == pytest.approx(0.05, abs=rate_error(0.05, 8000, 20000))


def shocks(law, length, count):
    rng = np.random.default_rng(0)
    errors = rng.standard_cauchy((length, count)) if law == "cauchy" else noise(length, count)
    for t in range(1, length) if law == "arch" else ():
        errors[t] *= np.sqrt(1 + 0.9 * errors[t - 1] ** 2)
    return np.vstack([np.zeros((4, count)), errors])


@pytest.mark.slow
@pytest.mark.parametrize("center", ["common", "seasonal"])
@pytest.mark.parametrize("law", ["normal", "cauchy", "arch"])
def test_sign_has_oh_and_sos_size(center, law):
    result = stats.sign(seasonal_walk(shocks(law, 120, 10_000), 4), 4, center=center)
    assert set(result.nobs) == {120}
    assert result.pvalue[result.pvalue < 0.05].max() == pytest.approx(0.0412, abs=1e-4)
    assert np.array_equal(result.pvalue <= 0.05, result.statistic <= result.critical_values["5%"])
    assert np.mean(result.pvalue < 0.05) == pytest.approx(0.0412, abs=rate_error(0.0412, 10_000))


def test_dhf_fails_under_cauchy_errors_as_oh_and_so_found():
    pvalue = stats.dhf(seasonal_walk(shocks("cauchy", 120, 10_000), 4)[4:], 4, lags=0).pvalue
    assert np.mean(pvalue < 0.05) == pytest.approx(0.1502, abs=rate_error(0.15, 10_000, 10_000))


@pytest.mark.parametrize(
    ("rho", "power"), [(0.99, 0.1021), (0.95, 0.3672), (0.9, 0.6718), (0.8, 0.9485)]
)
def test_sign_has_oh_and_sos_power(rho, power):
    """Their table 1 says 120 values, and reproduces at 240 with their rule (5)."""
    y = autoregress(shocks("normal", 240, 2000), seasonal_lag(rho, 4))
    found = np.mean(stats.sign(y, 4, center="common").statistic / np.sqrt(240) <= -1.645)
    assert found == pytest.approx(power, abs=rate_error(power, 2000, 10_000))


def mcelroy(phi, rho):
    return np.convolve([1, -phi], [1, -2 * rho * np.cos(np.pi / 6), rho**2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("phi", "rho", "null", "rates"),
    [
        (0.8, 0.9, 0.9, [0.080, 0.061, 0.057, 0.056]),
        (0.3, 0.8, 0.8, [0.073, 0.059, 0.053, 0.054]),
        (0.8, 0.9, 0.8, [0.336, 0.566, 0.755, 0.872]),
        (0.3, 0.8, 0.9, [0.175, 0.362, 0.550, 0.702]),
    ],
)
def test_mcelroys_size_and_power(phi, rho, null, rates):
    """The lower 5% rows of his tables 1 to 4, which are those of a known order."""
    for years, rate in zip([5, 10, 15, 20], rates, strict=True):
        y = autoregress(noise(200 + 12 * years, 1500), mcelroy(phi, rho))[200:]
        result = stats.root_diagnostic(y, frequencies=[np.pi / 6], rho=null, order=3)
        assert np.mean(result.pvalue < 0.05) == pytest.approx(
            rate, abs=rate_error(rate, 1500, 5000)
        )


@pytest.mark.parametrize(
    ("phi", "rho", "null", "g"), [(0.8, 0.9, 0.8, 0.0048), (0.3, 0.8, 0.9, 0.0059)]
)
def test_mcelroys_distances(phi, rho, null, g):
    y = autoregress(noise(1_000_000), mcelroy(phi, rho))
    result = stats.root_diagnostic(y, frequencies=[np.pi / 6], rho=null, order=3, difference=False)
    assert result.statistic[0] / len(y) == pytest.approx(g, rel=0.06)


def test_the_arma_form_finds_the_persistence():
    y = lfilter([1, 0.6], [1, -2 * 0.9 * np.cos(np.pi / 6), 0.81], noise(1000))
    result = stats.root_diagnostic(y, 12, order=(2, 1), rho=0.9, alpha=0.01)
    ((low, high),) = result.rho_sets[0]
    assert 0.84 < low < 0.9 < high < 0.96
    assert not any(result.rho_sets[2:])
    anti = stats.root_diagnostic(
        y, frequencies=[np.pi], order=(2, 1), rho=0.6, anti=True, alpha=0.01
    )
    ((low, high),) = anti.rho_sets[0]
    assert 0.5 < low < 0.6 < high < 0.7


def test_anti_seasonality_marks_over_differencing():
    shocks = noise(252, 200)
    assert stats.root_diagnostic(shocks[12:] - shocks[:-12], 12, anti=True).seasonal.mean() > 0.9
    assert (
        stats.root_diagnostic(autoregress(shocks, [1, -0.5]), 12, anti=True).seasonal.mean() < 0.05
    )


def test_gas_storage():
    """Dickey has tau = -26.25 and phi = (1.38, -0.39), on an earlier vintage."""
    y = real_series("us_gas_storage_weekly.csv")[:757]
    result = stats.long_period(y, 52, harmonics=2, trend=True, lags=2)
    assert result.statistic == pytest.approx(-25.89, abs=0.005)
    assert_allclose(result.ar_coefficients, [1.384, -0.396], atol=0.001)


def test_greek_inflation():
    y = np.log(real_series("greece_cpi_monthly.csv")).diff()["1977":"1991"]
    assert_allclose(stats.hegy(y, 12, lags=0).statistic[:2], [-2.41, 7.25], atol=0.005)
    result = stats.hegy(y, 12, lags="significance", max_lags=24)
    assert result.lags == (17, 24)
    assert_allclose(result.statistic[:2], [-2.84, 5.34], atol=0.005)


def test_retail_442_is_seasonal_until_it_is_adjusted():
    raw, adjusted = (real_series(f"us_retail_442_{kind}.csv")[:"2012"] for kind in ("nsa", "sa"))
    assert stats.root_diagnostic(raw, 12).seasonal
    assert not stats.root_diagnostic(adjusted, 12, trim=36).seasonal
