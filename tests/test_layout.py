import ast
import subprocess
import sys

import pytest

import skseason
from skseason import SeasonalFilter, plotting, stats
from skseason.exceptions import MissingExtraError
from tests.support import ROOT, noise

CORE = {"stats", "filters", "decision", "timeline"}
MAY_IMPORT = {
    "stats": set(),
    "filters": {"stats._deterministic"},
    "decision": {"stats", "filters"},
    "timeline": {"pandas"},
    "estimators": CORE | {"pandas", "sklearn"},
    "sktime": CORE | {"estimators", "pandas", "sktime.library"},
    "batch": {"decision", "timeline", "pandas", "joblib", "tqdm"},
    "plotting": {"stats", "filters", "decision"},
}
LIBRARIES = {"pandas", "sklearn", "sktime", "joblib", "tqdm", "matplotlib", "statsmodels", "dask"}
# A result's to_frame() imports pandas when it is called, and the table builder is a program.
EXCEPTIONS = {"stats/_result.py": {"pandas"}, "stats/null/__main__.py": {"joblib", "tqdm"}}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    paths = list((ROOT / "skseason" / package).rglob("*.py"))
    assert paths
    for path in paths:
        extra = EXCEPTIONS.get(path.relative_to(ROOT / "skseason").as_posix(), set())
        allowed = MAY_IMPORT[package] | {package} | extra
        for name in imported_names(path):
            top, *rest = name.split(".")
            if top in LIBRARIES:
                assert ("sktime.library" if top == "sktime" else top) in allowed, (path, name)
            if top != "skseason":
                assert not any(part.startswith("_") for part in rest), f"{path} imports {name}"
            elif rest[0] in MAY_IMPORT:
                assert {rest[0], ".".join(rest[:2])} & allowed, f"{path} imports {name}"


def test_heavy_libraries_load_only_when_needed():
    program = (
        "import sys, skseason; from skseason import stats, decide, UnitRootFilter, Decision;"
        "import skseason.plotting; decide([1.0, 3.0, 2.0] * 9, 3);"
        "print(sorted({'sklearn', 'sktime', 'matplotlib', 'statsmodels'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


@pytest.mark.parametrize("module", [skseason, stats, skseason.sktime, plotting])
def test_public_names_have_an_example(module):
    for name in set(module.__all__) - {"__version__"}:
        assert ">>>" in getattr(module, name).__doc__, name


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.tsa.seasonal", None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(MissingExtraError, match=r"skseason\[statsmodels\]"):
        stats.seasonal_strength(noise(48), 12)
    with pytest.raises(ImportError, match=r"skseason\[plot\]"):
        plotting.plot_acf(SeasonalFilter(12).fit(noise(48)))
