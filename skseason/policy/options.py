"""The deciding options, checked once. ``SeasonalFilter`` documents them for every class."""

from dataclasses import dataclass, field
from typing import Any

from skseason._limits import check_period
from skseason._parameters import (
    check_flag,
    check_fraction,
    check_switch,
    is_sequence,
    is_whole,
    refuse,
)
from skseason._typing import Harmonics, Periods
from skseason.effects.request import Calendar, Request, Shocks
from skseason.filters.unit_root import check_damping, check_harmonics
from skseason.policy.named_tests import TESTS, NamedTest, named_test

_ALLOWED_PERIODS = "1, a number of at least 2, a list of such numbers, None or 'auto'"
NAMES = (
    "test",
    "alpha",
    "unit_roots",
    "damping",
    "sinusoids",
    "difference",
    "trend",
    "multiplicative",
    "calendar",
    "shocks",
)


def _check_periods(sp: Any) -> tuple[float, ...] | str | None:
    """Return the periods in rising order, or None, or ``"auto"``."""
    if sp is None or (isinstance(sp, str) and sp == "auto"):
        return sp
    if is_sequence(sp) and not len(sp):
        refuse("sp", _ALLOWED_PERIODS, sp)
    periods = {check_period(one, _ALLOWED_PERIODS) for one in (sp if is_sequence(sp) else [sp])}
    return tuple(sorted(periods - {1})) or (1,)


@dataclass(frozen=True)
class Options:
    """How to decide. None stands for ``"auto"``."""

    sp: tuple[float, ...] | str | None = None
    test: NamedTest | None = None
    alpha: float = 0.05
    unit_roots: Harmonics = None
    damping: float | None = None
    sinusoids: int | str | None = None
    difference: bool | None = None
    trend: bool = False
    multiplicative: bool | None = None
    effects: Request = field(default_factory=Request)

    @classmethod
    def parse(
        cls,
        sp: Periods = None,
        test: object = "auto",
        alpha: float = 0.05,
        unit_roots: Harmonics = None,
        damping: float | str = "auto",
        sinusoids: int | str = "auto",
        difference: bool | str = "auto",
        trend: bool = False,
        multiplicative: bool | str = "auto",
        calendar: Calendar = "auto",
        shocks: Shocks = "auto",
    ) -> "Options":
        """Check what a user passed."""
        named = _check_test(test)
        if not (unit_roots is None or _is(unit_roots, "all") or is_sequence(unit_roots)):
            refuse("unit_roots", "None, 'all' or a list of harmonics", unit_roots)
        options = cls(
            sp=_check_periods(named.sp if sp is None and named else sp),
            test=named,
            alpha=check_fraction("alpha", alpha),
            unit_roots=unit_roots,
            damping=_check_damping(damping),
            sinusoids=_check_sinusoids(sinusoids),
            difference=check_switch("difference", difference),
            trend=check_flag("trend", trend),
            multiplicative=check_switch("multiplicative", multiplicative),
            effects=Request.parse(calendar, shocks, named is None and unit_roots is None),
        )
        if options.periods:
            options.given_roots(options.periods)
        if named is not None and unit_roots is None:
            if named.sp is not None and _check_periods(named.sp) != options.sp:
                refuse("The test's sp", f"None or the filter's, {sp!r}", named.sp)
            for period in options.periods:
                named.check_period(period)
        return options

    @property
    def periods(self) -> tuple[float, ...]:
        """The periods that the user gave, if any."""
        return self.sp if isinstance(self.sp, tuple) else ()

    @property
    def textbook(self) -> bool:
        """Whether the user named a procedure, which then runs on the values as they are."""
        return self.test is not None or self.unit_roots is not None or self.damping == 0

    def given_roots(self, periods: tuple[float, ...]) -> list[tuple[int, ...] | None]:
        """Return the harmonics that override the tests, for each period."""
        roots: Any = self.unit_roots
        if roots is None:
            return [None] * len(periods)
        if isinstance(roots, str):
            roots = [roots] * len(periods)
        elif not len(roots) or not any(is_sequence(one) or _is(one, "all") for one in roots):
            roots = [roots, *[()] * (len(periods) - 1)]
        if len(roots) != len(periods):
            refuse("unit_roots", f"a list of harmonics for each period of {periods}", roots)
        return [check_harmonics("unit_roots", *pair) for pair in zip(roots, periods, strict=True)]


def _is(value: object, *words: str) -> bool:
    return isinstance(value, str) and value in words


def _check_damping(damping: float | str) -> float | None:
    return None if _is(damping, "auto") else check_damping("damping", damping, "'auto' or ")


def _check_sinusoids(sinusoids: Any) -> int | str | None:
    if _is(sinusoids, "auto", "all"):
        return "all" if sinusoids == "all" else None
    if not is_whole(sinusoids) or sinusoids < 0:
        refuse("sinusoids", "'auto', 'all' or a number of sinusoid pairs", sinusoids)
    return int(sinusoids)


def _check_test(test: Any) -> NamedTest | None:
    if _is(test, "auto"):
        return None
    if _is(test, *TESTS):
        return NamedTest(test)
    named = named_test(test)
    if named is None:
        names = ", ".join(map(repr, ["auto", *TESTS]))
        refuse("test", f"one of {names}, or a test estimator such as HEGYTest()", test)
    return named
