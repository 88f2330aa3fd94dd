"""McElroy's retail series 442, before and after seasonal adjustment.

Pass two CSV files with the columns date and value: monthly sales of furniture and home
furnishings stores from 1992, raw and adjusted. The US Census Bureau offers them in its Monthly
Retail Trade Survey. Needs the plot extra.
"""

import sys

import matplotlib.pyplot as plt
import pandas as pd

from skseason import stats
from skseason.plotting import plot_persistence

if len(sys.argv) < 3:
    sys.exit(__doc__)
figure, axs = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
# Adjustment leans on forecasts near the ends, so three years are trimmed from each.
for ax, path, name, trim in zip(axs, sys.argv[1:], ["Raw", "Adjusted"], [0, 36], strict=False):
    y = pd.read_csv(path, index_col="date", parse_dates=True)["value"][:"2012"]
    result = stats.root_diagnostic(y, 12, trim=trim)
    print(f"{name}: {'seasonal' if result.seasonal else 'not seasonal'}\n{result}\n")
    plot_persistence(result, ax=ax).set_title(name, loc="right")

print("Over-adjusted:", stats.root_diagnostic(y, 12, trim=36, anti=True).seasonal)
figure.savefig("retail_adjustment.png")
print("Saved retail_adjustment.png")
