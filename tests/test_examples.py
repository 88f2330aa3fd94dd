"""Every example runs, and shows what it is there to show."""

import re
import runpy
import subprocess
import sys

import pytest

from tests.support import ROOT, data_path

# For each example: the data files that it takes, and a pattern that its output matches.
EXAMPLES = {
    "quickstart": (
        [],
        r"none at period 12.*on Saturday.*deterministic at period 7.*stationary at period 4"
        r".*apply 1 − √3B \+ B²\..*collapse from March 1959 to May 1959.*unit root at period 12"
        r".*1960-04 +158 +4\d\d",
    ),
    "gas_storage": (
        ["us_gas_storage_weekly.csv"],
        r"-25\.89.*Sinusoids\nA strong pattern repeats each year.*Seasonality: deterministic",
    ),
    "greek_inflation": (["greece_cpi_monthly.csv"], r"\(1 − B\)\(1 − √3B \+ B²\).*lags \(17, 24\)"),
    "retail_adjustment": (
        ["us_retail_442_nsa.csv", "us_retail_442_sa.csv"],
        r"Raw: seasonal.*Adjusted: not seasonal.*skseason +0\.[0-4]\d%",
    ),
    "outliers": ([], r"Cauchy +1\d\.\d% +[34]\.\d%"),
    "wrong_kind": ([], r"seasonal lag +dummies +both +skseason"),
    "model_selection": ([], r"The best one decides:\n.*Seasonality: \w"),
    "gradient_boosting": ([], r"filtered.*lower +upper"),
    "two_periods": ([], r"sp='auto'.*at period 24; .* at period 168"),
}
SLOW = {"model_selection", "outliers"}


def test_none_is_left_out():
    tested_apart = {"dask_panel", "lightgbm_panel", "skforecast_recipe"}
    assert {path.stem for path in (ROOT / "examples").glob("*.py")} == {*EXAMPLES, *tested_apart}


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.slow) if name in SLOW else name for name in EXAMPLES],
)
def test_example(name, tmp_path, monkeypatch, capsys):
    files, pattern = EXAMPLES[name]
    monkeypatch.setattr(sys, "argv", [name, *(str(data_path(file)) for file in files)])
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert re.search(pattern, capsys.readouterr().out, re.DOTALL)


@pytest.mark.slow
def test_dask_example():
    output = subprocess.check_output(
        [sys.executable, ROOT / "examples/dask_panel.py", "4000"], text=True
    )
    counts = {kind: int(n) for kind, n in re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE)}
    assert sum(counts.values()) == 4000
    assert min(counts[kind] for kind in ("none", "deterministic", "unit_root")) > 1200
