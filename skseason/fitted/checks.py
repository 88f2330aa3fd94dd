"""Errors and warnings about rows that the fitted filters cannot take, or would spoil."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.signal import fftconvolve

from skseason._arrays import magnitude, mean
from skseason._typing import Array
from skseason.decision.decision import Part
from skseason.exceptions import (
    AlignmentWarning,
    MissingHistoryError,
    ScaleWarning,
    VarianceInflationWarning,
)
from skseason.filters.factors import missing_span
from skseason.filters.recipe import cascade_of, degree_of
from skseason.filters.scale import rescale
from skseason.fitted.block import blocks
from skseason.fitted.member import Member
from skseason.fitted.windows import Windows
from skseason.timeline.rows import Rows

# The span difference at most doubles the variance of noise. Ten times is a filter gone wrong.
_BAD_INFLATION = 10.0
# A weight below this is rounding error.
NO_WEIGHT = 1e-12
_SPARSE = "To forecast a sparse horizon, use skseason.sktime.SeasonalForecaster."


def check_not_early(members: Sequence[Member], windows: Windows) -> None:
    """Refuse values from before a series' first one."""
    early = (windows.times < 0) & ~np.isnan(windows.values)
    if early.any():
        place = int(windows.count(early).argmax())
        raise MissingHistoryError(
            f"Rows of {members[place].name!r} start {-windows.first(early)[place]} "
            "step(s) before the first fitted value. Fit on the earliest rows: split in time "
            "order, as TimeSeriesSplit does, and do not shuffle."
        )


def check_recalled(member: Member, times: Array, values: Array, use: str) -> None:
    """Refuse rows from before the kept history, unless they bring what they depend on."""
    history = member.history
    if not degree_of(member.decision):
        return
    brought = np.count_nonzero((times < history.start) & ~np.isnan(values))
    unbroken = brought == times.max() + 1
    if use == "inverse" or not (brought == history.forgotten or (unbroken and use == "transform")):
        raise forgotten(member, int(times.min()))


def forgotten(member: Member, time: int) -> MissingHistoryError:
    """Word the refusal of a time before the kept history."""
    history = member.history
    return MissingHistoryError(
        f"Rows of {member.name!r} start {history.stop - time} steps before its end, and depend "
        f"on values that were let go: only the last {history.stop - history.start} are kept. "
        "Pass later rows, or fit with keep_history=True."
    )


def check_gaps(members: Sequence[Member], windows: Windows, inverse: bool, strict: bool) -> None:
    """Complain if a row depends on a step that neither the history nor the rows hold."""
    known = np.array([one.history.stop for one in members])
    steps = windows.stop() - known
    given = windows.count(windows.times >= windows.by_row(known))
    warned = False
    for place in np.flatnonzero(given < steps).tolist():
        member, rows = members[place], windows.rows_at(place)
        ahead = windows.times[rows] - known[place]
        holes, wanted = np.ones(steps[place], dtype=bool), np.zeros(steps[place], dtype=bool)
        holes[ahead[ahead >= 0]] = False
        wanted[ahead[(ahead >= 0) & ~np.isnan(windows.values[rows])]] = True
        weights = cascade_of(member.decision).impulse(len(holes), inverse)
        gap = holes if strict else holes & (np.arange(len(holes)) < ahead.min())
        if _depends(weights, gap, wanted):
            missing = np.flatnonzero(gap) + 1
            raise MissingHistoryError(
                f"These rows of {member.name!r} depend on earlier values that are "
                f"unknown: {len(missing)} missing step(s), from {missing[0]} to {missing[-1]} "
                f"after the fitted rows. Include the rows in that gap, or pass them to "
                f"update() first. {_SPARSE}"
            )
        if inverse and not warned and _depends(weights, holes, wanted):
            warned = True
            warnings.warn(
                f"The rows of {member.name!r} skip {holes.sum()} step(s) that later "
                "ones depend on. They count as missing observations, which is right for "
                f"filtered data and wrong for a forecast. {_SPARSE}",
                AlignmentWarning,
                stacklevel=4,
            )


def warn_of_nonpositive(members: Sequence[Member], windows: Windows) -> None:
    """Warn if a series that is filtered in logarithms gets a value that has none."""
    logged = np.array([one.decision.power == 0 for one in members])
    if not logged.any():
        return
    bad = windows.by_row(logged) & (windows.values <= 0)
    for place in np.flatnonzero(windows.count(bad)).tolist():
        amounts, rows = members[place].amounts, windows.rows_at(place)
        if amounts is not None:
            bad[rows] &= ~amounts.set_aside(windows.times[rows])
    if bad.any():
        member = members[np.flatnonzero(windows.count(bad))[0]]
        warnings.warn(
            f"{member.name!r} is filtered in logarithms, and holds "
            f"{windows.values[bad][0]:g}. That is a huge outlier, which distorts what follows. "
            "Mark it as missing, or fit again.",
            ScaleWarning,
            stacklevel=4,
        )


def warn_of_revival(members: Sequence[Member], rows: Rows) -> None:
    """Warn once if series get other values than 0 where they were fitted as idle."""
    live = np.nan_to_num(rows.values) != 0
    if not live.any():
        return
    windows = Windows.of(Rows(*(field[live] for field in rows)))
    touched = [members[place] for place in windows.series.tolist()]
    revived = [
        member.name
        for place, (member, stop) in enumerate(zip(touched, windows.stop().tolist(), strict=True))
        if _is_idle(member, stop - 1 - member.origin) or _opens(member, windows, place)
    ]
    if revived:
        warnings.warn(
            f"{len(revived)} series, such as {revived[0]!r}, were empty, all zero, discontinued or "
            "closed on a weekday when fitted, and now have other values there. Their filters know "
            "no level or pattern for those, so their output is off the common scale. Fit them "
            "again.",
            ScaleWarning,
            stacklevel=4,
        )


def _is_idle(member: Member, time: int) -> bool:
    if member.amounts is not None and time >= member.amounts.end:
        return True
    blank = member.decision.status in ("empty", "constant")
    return blank and not np.nan_to_num(member.history.values).any()


def _opens(member: Member, windows: Windows, place: int) -> bool:
    if member.amounts is None or not member.amounts.closed:
        return False
    rows = windows.rows_at(place)
    return member.amounts.openings(windows.times[rows] - member.origin, windows.values[rows]) > 0


def warn_of_inflation(members: Sequence[Member]) -> None:
    """Warn once if an undamped filter blows a series up."""
    risky = [one for one in members if any(map(_is_bare, one.decision.parts))]
    lengths = np.array([one.history.stop for one in risky])
    ratios = np.zeros(len(risky))
    for places, block in blocks(risky, lengths):
        y = block.past(lengths[places].max())
        x = rescale(y, block.fitted.recipe.power, block.fitted.bounds)
        size = np.maximum(magnitude(x), 1e-300)[:, None]
        before, after = _variance(x / size), _variance(block.transform(y) / size)
        ratios[places] = after / np.maximum(before, 1e-24)
    if risky and ratios.max() > _BAD_INFLATION:
        worst = risky[ratios.argmax()]
        warnings.warn(
            f"The undamped filter {worst.decision.polynomial} inflates the variance "
            f"of {worst.name!r} {ratios.max():.3g} times, which ruins forecasts. "
            "Use damping='auto', or a damping above 0.",
            VarianceInflationWarning,
            stacklevel=4,
        )


def _variance(x: Array) -> Array:
    return mean((x - mean(x)[:, None]) ** 2)


def _is_bare(part: Part) -> bool:
    """Say whether a part has undamped roots that are not a whole span difference."""
    return (
        any(part.unit_roots) and not part.damping and missing_span(part.sp, part.unit_roots) is None
    )


def _depends(weights: Array, unknown: Array, wanted: Array) -> bool:
    """Say whether a filter with these ``weights`` carries an unknown step into a wanted one."""
    reach = fftconvolve((np.abs(weights) > NO_WEIGHT).astype(float), unknown.astype(float))
    return bool((reach[: len(wanted)][wanted] > 0.5).any())
