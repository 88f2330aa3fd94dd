import re
import runpy

import pytest

from tests.panels import SECOND_ENVIRONMENT
from tests.support import ROOT

pytest.importorskip("mlforecast", reason=f"mlforecast is not installed: {SECOND_ENVIRONMENT}")


def test_the_lightgbm_example(capsys):
    runpy.run_path(str(ROOT / "examples" / "lightgbm_panel.py"), run_name="__main__")
    output = capsys.readouterr().out
    assert re.search(r"off by 1?\d\.\d%.*trees-hi-80.*Austin 2015-08.*Dallas 2015-08", output, re.S)
