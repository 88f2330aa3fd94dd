import ast
import subprocess
import sys
from functools import cache

import pytest

import skseason
from skseason import SeasonalFilter, plotting, stats
from skseason.exceptions import MissingExtraError
from tests.support import ROOT, noise

PACKAGE = ROOT / "skseason"
# A package imports only from the rows above its own.
ROWS = [
    {"regression"},
    {"filters"},
    {"stats"},
    {"periods"},
    {"effects"},
    {"decision"},
    {"policy"},
    {"timeline"},
    {"fitted"},
    {"forecast"},
    {"estimators", "sktime", "mlforecast", "darts", "batch"},
    {"plotting"},
]
ROW = {package: row for row, packages in enumerate(ROWS) for package in packages}
# The packages, or files, that may import each library.
FRAMES = {"timeline", "fitted", "forecast", "estimators", "sktime", "batch", "plotting"}
USERS = {
    "pandas": FRAMES | {"mlforecast", "stats/_result.py"},
    "sklearn": {"estimators", "mlforecast", "darts"},
    "mlforecast": {"mlforecast"},
    "darts": {"darts"},
    "sktime": {"sktime"},
    "joblib": {"batch", "stats/null/__main__.py"},
    "tqdm": {"batch", "stats/null/__main__.py"},
    "matplotlib": {"plotting"},
    "statsmodels": set(),
    "dask": {"batch/tuples.py"},
}
NAMED_TUPLE_METHODS = {"_asdict", "_fields", "_make", "_replace"}


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


@cache
def nodes_of(package):
    paths = list((PACKAGE / package).rglob("*.py"))
    assert paths
    trees = {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_bytes()) for path in paths}
    return [(file, node) for file, tree in trees.items() for node in ast.walk(tree)]


def imports_of(package):
    for file, node in nodes_of(package):
        if isinstance(node, ast.Import):
            yield from ((file, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


def test_every_package_has_a_row():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ROW)


@pytest.mark.parametrize("package", sorted(ROW))
def test_imports_point_one_way(package):
    for file, name in imports_of(package):
        top, *rest = name.split(".")
        if top in USERS:
            assert {package, file} & USERS[top], f"{file} imports {name}"
        if top == "skseason" and rest[0] in ROW and rest[0] != package:
            assert ROW[rest[0]] < ROW[package], f"{file} imports {name}"


@pytest.mark.parametrize("package", sorted(ROW))
def test_no_private_name_is_imported_from_elsewhere(package):
    for file, name in imports_of(package):
        top, *rest = name.split(".")
        if top == "skseason" and rest[0] == package:
            continue
        if top == "skseason" and rest[0] not in ROW:
            rest = rest[1:]  # The modules at the top serve every package.
        assert not any(map(is_private, rest)), f"{file} imports {name}"


@pytest.mark.parametrize("package", sorted(ROW))
def test_no_private_attribute_of_another_package_is_used(package):
    own, used = set(NAMED_TUPLE_METHODS), []
    for file, node in nodes_of(package):
        if isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own.add(node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            own.add(node.attr)
        elif isinstance(node, ast.Attribute) and is_private(node.attr):
            # What a class inherits is its own.
            inherited = ast.unparse(node.value) in ("self", "super()")
            used += [] if inherited else [(file, node.attr)]
    assert [(file, name) for file, name in used if name not in own] == []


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
