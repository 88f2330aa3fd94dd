"""The record of what was decided for a series, and why."""

from dataclasses import dataclass, field
from typing import Any

from skseason._display import Summary
from skseason.decision import words
from skseason.decision.evidence import Evidence
from skseason.decision.pattern import Pattern
from skseason.effects.effect import Effect, Holidays
from skseason.filters.recipe import Component, Recipe, notation_of

# Released pickles, and the policy, take Evidence from here.
__all__ = ["KINDS", "Decision", "Evidence", "Part"]

KINDS = ("none", "deterministic", "stationary", "unit_root")


@dataclass(frozen=True, slots=True)
class Part(Component):
    """The decision for one period of a series.

    Attributes
    ----------
    sp : float
        The period.
    kind, status : str
        As in :class:`Decision`, for this period alone.
    unit_roots : tuple of int
        The harmonics of this period's :class:`UnitRootFilter`.
    damping : float
        That filter's damping.
    sinusoids : tuple of int
        The harmonics at which a fixed sinusoid is removed.
    shrinkage : tuple of float
        For each of those, the share of its estimated amplitude that is removed.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import SeasonalFilter
    >>> y = np.random.default_rng(0).normal(size=240)
    >>> [(p.sp, p.status) for p in SeasonalFilter((24, 168)).fit(y).decisions_[0].parts]
    [(24, 'ok'), (168, 'too_short')]
    """

    kind: str = "none"
    status: str = "ok"


@dataclass(frozen=True, slots=True, repr=False)
class Decision(Recipe):
    """The kind of seasonality that a series has, and the filter that it gets.

    Two decisions are equal if they name the same kind and the same filter, whatever their effects.

    Attributes
    ----------
    kind : {"none", "deterministic", "stationary", "unit_root"}
        With several periods, the last of these that any period has.
    sp, unit_roots, damping, sinusoids
        The period, the harmonics with a unit root (0 is the ordinary difference), the damping of
        the seasonal filter, and the harmonics with a fixed sinusoid. With several periods, each
        is a tuple with an item per period, unless the longer ones were added by default: then
        these describe the shortest. ``sp`` is 1 where there is no period.
    periods : tuple of float
        Every period that has a part.
    added_periods : int
        How many of those are longer calendar cycles that were added by default.
    parts : tuple of Part
        The same by period, shortest first.
    difference : bool
        Whether there is an ordinary difference apart from the parts' own filters.
    difference_damping : float
        Its damping: the difference is ``(1 - B) / (1 - difference_damping B)``.
    trend : bool
        Whether a linear trend is removed.
    power : {1.0, 0.5, 0.0}
        The scale: the values themselves, their square roots or their logarithms.
    d, D : int
        The orders of differencing that serve an ARIMA model best.
    status : str
        ``"ok"``, or why the tests could not speak: ``"too_short"``, ``"constant"``,
        ``"noiseless"``, ``"empty"`` or ``"invalid"``.
    reason : str
        One sentence on why.
    evidence : tuple of Evidence
        The test results behind it.
    effects : tuple of Effect
        The shocks, the parts of the calendar and the features that were allowed for.
    holidays : str, tuple or None
        Where the dates of the holidays among them come from: a country, or pairs of a name and
        its dates.
    patterns : tuple of Pattern
        The strength, the peak and the pace of each period that has seasonality. Decisions that
        were saved in format version 1 have none.
    step_days : float
        The usual length of a step in days, or 0 if the rows have no dates.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import Decision, SeasonalFilter
    >>> walk = np.random.default_rng(0).normal(size=(20, 12)).cumsum(axis=0).ravel()
    >>> decision = SeasonalFilter(12).fit(walk).decisions_[0]
    >>> decision.kind, decision.polynomial
    ('unit_root', '1 − B¹²')
    >>> Decision.from_json(decision.to_json()) == decision
    True
    """

    parts: tuple[Part, ...]
    D: int = 0
    reason: str = field(default="", compare=False)
    evidence: tuple[Evidence, ...] = field(default=(), compare=False)
    effects: tuple[Effect, ...] = field(default=(), compare=False)
    holidays: Holidays = field(default=None, compare=False)
    added_periods: int = field(default=0, compare=False)
    patterns: tuple[Pattern, ...] = field(default=(), compare=False)
    step_days: float = field(default=0.0, compare=False)

    @property
    def kind(self) -> str:
        """The kind of seasonality."""
        return max((part.kind for part in self.parts), key=KINDS.index)

    @property
    def status(self) -> str:
        """Whether the tests could speak on the shortest period."""
        return self.parts[0].status

    @property
    def periods(self) -> tuple[float, ...]:
        """Every period that has a part, shortest first."""
        return tuple(part.sp for part in self.parts)

    @property
    def _asked_for(self) -> tuple[Part, ...]:
        return self.parts[: len(self.parts) - self.added_periods]

    @property
    def sp(self) -> Any:
        """The period, or the periods."""
        return _by_period([part.sp for part in self._asked_for])

    @property
    def unit_roots(self) -> Any:
        """The harmonics with a unit root, where 0 is the ordinary difference."""
        roots = [part.unit_roots for part in self._asked_for]
        if self.difference and 0 not in roots[0][:1]:
            roots[0] = (0, *roots[0])
        return _by_period(roots)

    @property
    def damping(self) -> Any:
        """The damping of the seasonal filter."""
        return _by_period([part.damping for part in self._asked_for])

    @property
    def sinusoids(self) -> Any:
        """The harmonics with a fixed sinusoid."""
        return _by_period([part.sinusoids for part in self._asked_for])

    @property
    def d(self) -> int:
        """The number of ordinary differences for an ARIMA model, beside its ``D``."""
        in_part = 0 in self.parts[0].unit_roots[:1]
        return int(self.difference) + int(in_part and not self.D)

    @property
    def polynomial(self) -> str:
        """The unit-root filters, as a statistician writes them."""
        return notation_of(self)

    def to_json(self) -> str:
        """Write the decision as JSON, with a format version.

        Returns
        -------
        str
            Text that every later release reads.
        """
        from skseason.decision.storage import to_json

        return to_json(self)

    @staticmethod
    def from_json(text: str | bytes) -> "Decision":
        """Read a decision that :meth:`to_json` wrote.

        Parameters
        ----------
        text : str
            The JSON.

        Returns
        -------
        Decision
            The decision, with its reason and evidence.

        Raises
        ------
        SavedStateError
            If the text is damaged, or comes from a newer release.
        """
        from skseason.decision.storage import from_json

        return from_json(text)

    def summary(self) -> str:
        """Return the decision in words, above a table of its evidence.

        Returns
        -------
        str
            Text that a notebook shows as a table.
        """
        return words.summary(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle holds versioned plain values, so it outlives changes to this class.
        from skseason.decision.storage import pack, unpack

        return unpack, pack(self)

    def __str__(self) -> str:
        return str(Summary.of(words.sentences(self)))

    def __repr__(self) -> str:
        names = "kind", "sp", "unit_roots", "damping", "sinusoids", "difference", "power", "status"
        return "Decision(" + ", ".join(f"{name}={getattr(self, name)!r}" for name in names) + ")"

    def _repr_html_(self) -> str:
        return words.summary(self)._repr_html_()


def _by_period(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else tuple(values)
