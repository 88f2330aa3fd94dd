from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skseason.regression.terms import Terms
from skseason.stats.adf import ADFDesign
from skseason.stats.null import tables
from skseason.stats.null.__main__ import build
from skseason.stats.null.experiments import correction_experiments, fixed_experiments
from tests.support import noise

SHIPPED = files("skseason.stats.null") / tables.FILE_NAME


def test_the_tables_are_small_complete_and_name_their_program():
    assert len(SHIPPED.read_bytes()) < 2_000_000
    with np.load(SHIPPED) as arrays:
        assert "python -m skseason.stats.null" in str(arrays["provenance"])
        keys = {name.split("/")[0] for name in arrays.files} - {"provenance"}
    assert keys == {one.key for one in [*fixed_experiments(), *correction_experiments()]}


@pytest.mark.slow
def test_a_small_rebuild_repeats_itself_and_agrees_with_the_tables():
    (experiment,) = (one for one in fixed_experiments() if one.key == "adf constant")
    experiment = replace(experiment, flops=experiment.flops / 8)
    (surfaces, _), (again, _) = (build(experiment, {}, 0.25) for _ in range(2))
    assert np.array_equal(surfaces["adf constant/tau"].moments, again["adf constant/tau"].moments)
    design = ADFDesign(terms=Terms("constant"))
    fit, everyone = design.fit(noise(200, 100).cumsum(axis=1)), np.ones(200, dtype=bool)
    rebuilt, shipped = (tables.look_up(design, fit, everyone, s) for s in (surfaces, None))
    assert_allclose(rebuilt.pvalues(fit.statistic), shipped.pvalues(fit.statistic), atol=0.02)
