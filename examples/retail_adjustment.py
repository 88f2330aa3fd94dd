"""McElroy's retail series 442, as the Census Bureau adjusts it and as skseason does.

Pass two CSV files with the columns date and value: monthly sales of furniture and home
furnishings stores from 1992, raw and adjusted. The US Census Bureau offers them in its Monthly
Retail Trade Survey. Needs the plot and statsmodels extras.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import STL

from skseason import SeasonalFilter, stats
from skseason.plotting import plot_components, plot_persistence

if len(sys.argv) < 3:
    sys.exit(__doc__)
raw, census = (
    pd.read_csv(path, index_col="date", parse_dates=True)["value"] for path in sys.argv[1:3]
)
figure, axs = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
# Adjustment leans on forecasts near the ends, so three years are trimmed from each.
for ax, whole, name, trim in zip(axs, [raw, census], ["Raw", "Adjusted"], [0, 36], strict=True):
    y = whole[:"2012"]
    result = stats.root_diagnostic(y, 12, trim=trim)
    print(f"{name}: {'seasonal' if result.seasonal else 'not seasonal'}\n{result}\n")
    plot_persistence(result, ax=ax).set_title(name, loc="right")

print("Over-adjusted:", stats.root_diagnostic(y, 12, trim=36, anti=True).seasonal)
figure.savefig("retail_adjustment.png")

model = SeasonalFilter().fit(raw)
print(f"\n{model.decisions_[0]}\n")
by_stl = raw / np.exp(STL(np.log(raw), robust=True).fit().seasonal)
adjustments = {"skseason": model.components()["adjusted"], "STL": by_stl, "none": raw}
print("Against the Census Bureau's adjustment:")
print(f"{'':10}{'mean gap':>10}{'largest':>10}{'correlation of monthly changes':>33}")
for name, adjusted in adjustments.items():
    gap = (adjusted / census - 1).abs()
    together = np.log(adjusted).diff().corr(np.log(census).diff())
    print(f"{name:10}{gap.mean():10.2%}{gap.max():10.2%}{together:33.3f}")
plot_components(model)[0].figure.savefig("retail_components.png")
print("Saved retail_adjustment.png and retail_components.png")
