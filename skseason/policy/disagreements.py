"""Why a named test's decision differs from the automatic one, in a sentence."""

from skseason.decision.decision import Decision
from skseason.stats.likelihood_ratio import NULL as DOES_NOT_MOVE

_NO_REJECTION = "Its null is a unit root, which stands wherever the data cannot reject it."
_NO_MEANS = "It has no mean for each season, so a fixed pattern can pass for a unit root."
# Why a test finds a seasonal unit root where "auto" finds none.
_FINDS_MORE = {
    "hegy": f"{_NO_REJECTION} Each harmonic is tested alone, which takes many cycles.",
    "dhf": f"{_NO_REJECTION} A wandering level, or a trend, is enough to keep it.",
    "long_period": f"{_NO_REJECTION} It allows only two sinusoids for a fixed pattern.",
    "sign": f"{_NO_REJECTION} Signs have little power, and it assumes no drift.",
    "root": _NO_MEANS,
    "ocsb": _NO_MEANS,
    "canova_hansen": "It rejects stability, but tries no model of a moving pattern in its place.",
    "strength": "This rule measures how strong a pattern is, not whether it moves.",
}
_UNDAMPED = (
    "It rejects an undamped unit root, as it often does where a pattern moves slowly under noise."
)
# Why a test finds none where "auto" finds one.
_FINDS_LESS = {
    "canova_hansen": (
        "Its null is a stable pattern, which stands wherever the data cannot reject it. "
        "A wandering level hides movement from it."
    ),
    "strength": _FINDS_MORE["strength"],
}
_ALL_OR_NONE = ("likelihood_ratio", "dhf", "long_period", "sign", "ocsb", "strength")


def explain(name: str, decision: Decision, automatic: Decision) -> str:
    """Say why the test ``name`` gave another kind or other seasonal roots, or nothing if not."""
    if decision.status != "ok":
        return decision.reason
    roots, automatic_roots = _seasonal_roots(decision), _seasonal_roots(automatic)
    if decision.kind == automatic.kind and roots == automatic_roots:
        return ""
    if automatic.status != "ok":
        return f'"auto" did not test this series. {automatic.reason}'
    cause = _cause(name, decision, automatic)
    if decision.power != automatic.power or decision.effects != automatic.effects:
        cause += ' Also, "auto" first changes the scale, or takes out effects.'
    return cause


def _cause(name: str, decision: Decision, automatic: Decision) -> str:
    roots, automatic_roots = _seasonal_roots(decision), _seasonal_roots(automatic)
    only_some = 0 < len(automatic_roots) < int(automatic.parts[0].sp / 2)
    if only_some and name in _ALL_OR_NONE:
        return 'It treats all harmonics alike, and "auto" finds roots at only some.'
    if roots and automatic_roots:
        return "Both find unit roots, but a test of single harmonics has less to go on at each."
    if {decision.kind, automatic.kind} == {"none", "deterministic"}:
        return 'Both leave the pattern to the F test, which "auto" judges at a lower level.'
    if name == "likelihood_ratio":
        return _same_test(decision, automatic)
    if roots:
        return _FINDS_MORE[name]
    if automatic_roots:
        return _FINDS_LESS.get(name, _UNDAMPED)
    if decision.kind == "stationary":
        return "It finds persistence, which a fixed pattern shows too."
    return "It finds no unit root either, but does not tell a fading pattern from a fixed one."


def _same_test(decision: Decision, automatic: Decision) -> str:
    if _moves(decision) != _moves(automatic):
        return '"auto" runs the same test, at a lower level and with outliers taken out.'
    return '"auto" agrees on this test, and then goes on to others that choose the filter.'


def _moves(decision: Decision) -> bool:
    return any(
        one.null == DOES_NOT_MOVE and (one.pvalue or 0) < (one.level or 0)
        for one in decision.evidence
    )


def _seasonal_roots(decision: Decision) -> set[int]:
    return set(decision.parts[0].unit_roots) - {0}
