"""A decision rests on its own series, whatever longer or rougher ones share its batch."""

import numpy as np
import pandas as pd
import pytest

from skseason import decide

pytestmark = pytest.mark.filterwarnings("ignore::skseason.exceptions.UndecidedWarning")


def summaries(series, **options):
    long = pd.concat(
        pd.DataFrame({"unique_id": name, "ds": np.arange(len(y)), "y": y})
        for name, y in enumerate(series)
    )
    table = decide(long, id_col="unique_id", time_col="ds", target_col="y", **options)
    return [
        (
            one.power,
            one.reason,
            [(effect.name, effect.start, effect.size) for effect in one.effects],
        )
        for one in table["decision"]
    ]


def assert_as_alone(series, **options):
    assert summaries(series, **options) == [summaries([y], **options)[0] for y in series]


def growing(length, sp, rng, noise=0.05):
    pattern = np.resize(rng.uniform(0.5, 1.5, sp), length)
    return np.linspace(20, 200, length) * pattern * np.exp(noise * rng.normal(size=length))


def test_a_longer_series_does_not_lend_its_weeks_to_the_choice_of_scale():
    rng = np.random.default_rng(0)
    shops = [growing(hours, 24, rng) * (np.arange(hours) // 24 % 7 < 6) for hours in (490, 520)]
    assert_as_alone(shops, sp=(24, 168), shocks=False)


def test_a_longer_series_does_not_make_fast_growth_look_like_a_jump():
    # The fall and the growth put over half of this series far from its last cycle.
    short = np.linspace(20, 220, 21) * np.resize([0.5, 0.6, 0.6, 1.15], 21)
    short[8:12] *= 0.1
    series = [short, growing(37, 4, np.random.default_rng(1))]
    assert_as_alone(series, sp=4)


def test_the_collapse_of_one_series_does_not_reopen_the_shifts_of_another():
    rng = np.random.default_rng(2)
    series = [growing(length, 7, rng, noise=0) for length in rng.integers(45, 60, 60)]
    for y in series:
        y[: rng.integers(20)] = 0
    assert_as_alone(series, sp=7)
