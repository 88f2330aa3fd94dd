"""Every test's verdict on one series, side by side."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from skseason._parameters import is_sequence, refuse
from skseason.batch.collection import decide
from skseason.decision.decision import Decision, Evidence
from skseason.exceptions import DataError, LimitError, MissingExtraError
from skseason.policy.disagreements import explain
from skseason.policy.named_tests import TESTS, NamedTest
from skseason.stats.likelihood_ratio import NULL as DOES_NOT_MOVE

_FIGURES = ("statistic", "pvalue", "level")
_COLUMNS = ("kind", "filter", *_FIGURES, "null", "note", "decision")


def compare_tests(
    y: Any,
    sp: float | str | None = None,
    *,
    alpha: float = 0.05,
    difference: bool | str = "auto",
    trend: bool = False,
    multiplicative: bool | str = "auto",
    **options: Any,
) -> pd.DataFrame:
    """Decide one series by ``"auto"`` and by each named test, and say why they differ.

    Parameters
    ----------
    y : array-like of shape (n_times,)
        One series. With a time index, rows are placed by label.
    sp : float or "auto", optional
        One period. Without it, the shortest that ``test="auto"`` takes. Tests that need a whole
        period get the nearest.
    alpha, difference, trend, multiplicative, **options
        As in :func:`decide`, for every row.

    Returns
    -------
    pandas.DataFrame
        A row for each value of ``test``, with the ``kind`` and the ``filter`` that it gives.
        ``statistic``, ``pvalue``, ``level`` and ``null`` are those of the evidence that settled
        it: for a test by harmonic, the seasonal one that speaks most for a unit root. ``note``
        says why a row differs from the first, or could not be tested, and is otherwise empty.
        ``decision`` holds the whole :class:`Decision`.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import compare_tests
    >>> y = np.tile([9, 0, -2, -7], 30) + np.random.default_rng(0).normal(size=120)
    >>> table = compare_tests(y, 4)
    >>> table.loc[["auto", "hegy", "strength"], "kind"].tolist()
    ['deterministic', 'deterministic', 'unit_root']
    >>> table.loc["strength", "note"]
    'This rule measures how strong a pattern is, not whether it moves.'
    """
    for name in sorted({"test", "unit_roots"} & set(options)):
        refuse(name, "left out, since every test is run", options[name])
    if isinstance(y, Iterator):
        raise DataError("compare_tests takes one series, but y is an iterator. Pass the series.")
    periods: Any = sp
    if is_sequence(periods) and len(periods) > 1:
        refuse("sp", "one period. Compare the tests at each in turn", sp)
    options |= {"alpha": alpha, "difference": difference, "trend": trend}
    options |= {"multiplicative": multiplicative, "progress": False}
    decisions = decide(y, sp, **options)["decision"]
    if len(decisions) > 1:
        raise DataError(f"compare_tests takes one series, but y has {len(decisions)}. Pick one.")
    automatic: Decision = decisions.iloc[0]
    period = automatic.parts[0].sp
    if len(automatic.parts) > 1:
        automatic = decide(y, period, **options)["decision"].iloc[0]

    rows = {"auto": _row("auto", automatic, automatic)}
    for name in TESTS:
        own_period = round(period) if NamedTest(name).whole_periods else period
        try:
            decision = decide(y, own_period, test=name, **options)["decision"].iloc[0]
        except (LimitError, MissingExtraError) as error:
            rows[name] = {"note": str(error)}
        else:
            rows[name] = _row(name, decision, automatic)
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="test"), list(_COLUMNS))
    return table.astype(dict.fromkeys(_FIGURES, float))


def _row(name: str, decision: Decision, automatic: Decision) -> dict[str, Any]:
    row = {
        "kind": decision.kind,
        "filter": _filter(decision),
        "note": explain(name, decision, automatic),
        "decision": decision,
    }
    evidence = _headline(name, decision)
    if evidence is not None:
        row |= {field: getattr(evidence, field) for field in (*_FIGURES, "null")}
    return row


def _filter(decision: Decision) -> str:
    """Write the polynomial, and say whether sinusoids go with it."""
    if not decision.parts[0].sinusoids:
        return decision.polynomial
    return "sinusoids" if decision.polynomial == "1" else f"{decision.polynomial}, and sinusoids"


def _headline(name: str, decision: Decision) -> Evidence | None:
    if name == "auto":
        return next((one for one in decision.evidence if one.null == DOES_NOT_MOVE), None)
    if decision.status != "ok" or decision.parts[0].sp == 1:
        return None
    own = [one for one in decision.evidence if one.test == decision.evidence[0].test]
    if name == "canova_hansen":  # Its null is stability, so a small p-value speaks for a root.
        return own[int(np.argmin([(one.pvalue or 0) / (one.level or 1) for one in own]))]
    if name == "hegy":
        return max(own[1:], key=lambda one: one.pvalue or 0)
    return own[-1] if name == "root" else own[0]
