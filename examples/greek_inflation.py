"""Greek inflation, 1977 to 1991: DHF against HEGY, and how the verdict depends on the lags.

Pass a CSV file with the columns date and value: the monthly Greek consumer price index, not
adjusted. The Bank for International Settlements offers it among its long consumer price series.
"""

import sys

import numpy as np
import pandas as pd

from skseason import DHFTest, HEGYTest, SeasonalFilter, UnitRootFilter

if len(sys.argv) < 2:
    sys.exit(__doc__)
prices = pd.read_csv(sys.argv[1], index_col="date", parse_dates=True)["value"]
y = np.log(prices).diff()["1977":"1991"]

print("Boura (2017) keeps harmonics 0 and 1, which gives", UnitRootFilter(12, [0, 1]))
print("DHF can only take or leave the whole span difference. HEGY judges each harmonic.\n")
tests = {
    "DHF, a constant, AIC": DHFTest(deterministic="constant", max_lags=24),
    "DHF, seasonal means, AIC": DHFTest(max_lags=24),
    "HEGY, no lags": HEGYTest(lags=0),
    "HEGY, AIC": HEGYTest(max_lags=24),
    "HEGY, 12 lags": HEGYTest(lags=12),
    "HEGY, significant lags": HEGYTest(lags="significance", max_lags=24),
}
for name, test in tests.items():
    (decision,) = SeasonalFilter(test=test, damping=0).fit(y).decisions_
    print(f"{name:26}lags {test.fit(y).result_.lags!s:10}{decision.polynomial}")

print("\nThe verdict depends on the lags, so read the p-values and not only the filter.\n")
print(tests["HEGY, significant lags"].result_)
