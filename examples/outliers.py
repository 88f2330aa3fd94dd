"""The sign test against DHF: how often each rejects a true seasonal random walk at 5%."""

import numpy as np

from skseason import stats

rng, shape = np.random.default_rng(0), (31, 4, 4000)
errors = {
    "normal": rng.normal(size=shape),
    "5% outliers": rng.normal(size=shape) * np.where(rng.random(shape) < 0.05, 20, 1),
    "Cauchy": rng.standard_cauchy(shape),
}
print(f"{'errors':14}{'DHF':>7}{'sign':>7}")
for name, shocks in errors.items():
    walks = shocks.cumsum(axis=0).reshape(124, -1)
    dhf, sign = stats.dhf(walks, 4, lags=0), stats.sign(walks, 4)
    print(f"{name:14}{np.mean(dhf.pvalue < 0.05):7.1%}{np.mean(sign.pvalue < 0.05):7.1%}")
print("\nThe sign test's exact size is 4.1% here, whatever the errors.")
