"""Running the filters of series that share a structure, as one padded array."""

from collections.abc import Iterator, Sequence

import numpy as np

from skseason._arrays import chunks, groups, shift, stacked
from skseason._typing import Array
from skseason.effects.amounts import FOREVER, Amounts
from skseason.filters.bank import VALUES_AT_ONCE, Fitted, structure_of
from skseason.filters.scale import rescale, restore
from skseason.fitted.closed import closed_days
from skseason.fitted.member import Member

# Below this length, a call costs more than the padding does.
_SHORT = 128


class Block:
    """Series with one filter structure. Column 0 of every array is each one's time ``start``.

    A ``resumed`` block starts where the histories stop, and never reads them. Any other starts
    where they start.
    """

    def __init__(self, members: Sequence[Member], resumed: bool = False) -> None:
        self.members, self.resumed = members, resumed
        self.fitted = Fitted.of(members[0].decision, [one.coefficients for one in members])
        self.cascade = self.fitted.cascade
        self.stop = np.array([one.history.stop for one in members])
        self.start = self.stop if resumed else np.array([one.history.start for one in members])
        self._location = np.array([one.location for one in members])[:, None]
        self._spread = np.array([one.spread for one in members])[:, None]
        # Without a cascade the level stays in, since taking it out and putting it back would round.
        nothing = np.zeros_like(self.fitted.centre)
        self._kept = nothing if self.cascade.sections else self.fitted.centre
        self._added = self.fitted.centre - self._kept
        self._closes = any(one.amounts and one.amounts.closed for one in members)
        self._baselines: dict[int, Array] = {}

    @property
    def centre(self) -> Array:
        """Each series' output where it follows its baseline."""
        return np.asarray((self.fitted.centre - self._location) / self._spread)[:, 0]

    def to_deviations(self, y: Array) -> Array:
        """Move levels to the filter's scale, less the baseline. Every value enters here."""
        x = rescale(y, self.fitted.recipe.power, self.fitted.bounds)
        return np.asarray(x - self._baseline(y.shape[1]))

    def from_deviations(self, x: Array) -> Array:
        """Add the baseline, staying on the filter's scale. Every value leaves here."""
        return np.asarray(x + self._baseline(x.shape[1]))

    def restore(self, x: Array) -> Array:
        """Undo the change of scale."""
        return restore(x, self.fitted.recipe.power, self.fitted.bounds)

    def past(self, width: int) -> Array:
        """Return a copy of the histories from ``start``, cut or padded to ``width`` columns."""
        past = np.full((len(self.members), width), np.nan)
        if not self.resumed:
            for row, member in zip(past, self.members, strict=True):
                values = member.history.values[:width]
                row[: len(values)] = values
        return past

    def transform(self, y: Array) -> Array:
        """Filter (series, time)."""
        deviations = self.to_deviations(y)
        output = self.cascade.apply(self._on_open_days(deviations), self._opening())
        output = self._where_bypassed(deviations, output)
        return np.asarray((output + self._added - self._location) / self._spread)

    def cleaned(self, y: Array) -> Array:
        """Return (series, time) on the filter's scale, less its effects, and NaN where idle."""
        x = self.to_deviations(y) + (self.fitted.path(y.shape[1], self.start) - self._kept)
        for row, start, member in zip(x, self.start, self.members, strict=True):
            if member.amounts is not None:
                row[member.amounts.idle_at(start + np.arange(len(row)))] = np.nan
        return np.asarray(x)

    def state_after(self, y: Array, lengths: Array) -> Array:
        """Return the cascade's state after the first ``lengths`` values of (series, time)."""
        deviations = self._on_open_days(self.to_deviations(y))
        return self.cascade.state_after(deviations, lengths, self._opening())

    def integrate(self, z: Array) -> Array:
        """Invert the unit-root filters of (series, time), leaving the change of scale.

        Times within the history are inverted one step ahead, from its values. Later ones follow
        from those and from each other.
        """
        output = z * self._spread + self._location - self._added
        inverted = self._invert(self._on_open_days(output))
        return self.from_deviations(self._where_bypassed(output, inverted))

    def _invert(self, output: Array) -> Array:
        if not self.cascade.sections:
            return output
        if self.resumed:
            return self.cascade.invert(output, self._closing())
        width, known = output.shape[1], self.stop - self.start
        inside = np.arange(width) < known[:, None]
        past = np.where(inside, self._on_open_days(self.to_deviations(self.past(width))), 0.0)
        run = self.cascade.advance(past, self._opening())
        x = output + (run.filled - run.output)
        if not inside.all():
            ahead = self.cascade.invert(shift(output, known, width - known.min()), self._closing())
            x = np.where(inside, x, shift(ahead, -known, width))
        return np.asarray(x)

    def _baseline(self, width: int) -> Array:
        """Return the baseline with the effects. Where a series is idle, that is zero."""
        if width not in self._baselines:
            path = self.fitted.path(width, self.start)
            for row, member in enumerate(self.members):
                if member.amounts is not None:
                    path[row] = self._with_effects(path[row], row, member.amounts)
            self._baselines[width] = path - self._kept
        return self._baselines[width]

    def _with_effects(self, path: Array, row: int, amounts: Amounts) -> Array:
        start, width = int(self.start[row]), len(path)
        path = path + amounts.shocks_at(start, width)
        path += amounts.calendar_at(self.members[row].axis, start, width)
        if amounts.launch or amounts.end < FOREVER or amounts.closed:
            zero = rescale(np.zeros((1, 1)), self.fitted.recipe.power, self.fitted.bounds[[row]])
            idle = amounts.idle_at(start + np.arange(width))
            path[idle] = zero.item() + amounts.passing_at(start, width)[idle]
        return path

    def _on_open_days(self, x: Array) -> Array:
        """Hide the closed days of (series, time) from the cascade."""
        if not self._closes:
            return x
        times = self.start[:, None] + np.arange(x.shape[1])
        return np.where(closed_days(self.members, times), np.nan, x)

    def _where_bypassed(self, bypassing: Array, filtered: Array) -> Array:
        """Let closed days, and all after a discontinuation, pass the cascade by."""
        ends = np.array([one.amounts.end if one.amounts else FOREVER for one in self.members])
        if ends.min() == FOREVER and not self._closes:
            return filtered
        times = self.start[:, None] + np.arange(filtered.shape[1])
        bypassed = (times >= ends[:, None]) | closed_days(self.members, times)
        return np.where(bypassed, bypassing, filtered)

    def _opening(self) -> Array | None:
        """Return the state before ``start``, or None if every series is at rest."""
        if not self.start.any():
            return None
        if self.resumed:
            return self._closing()
        return np.array([one.history.opening for one in self.members])

    def _closing(self) -> Array:
        return np.array([one.history.closing for one in self.members])


def blocks(
    members: Sequence[Member], widths: Array, resumed: Array | bool = False
) -> Iterator[tuple[Array, Block]]:
    """Group series that can run together over about as many columns. Yields their places too."""
    flags = np.broadcast_to(resumed, len(members)).tolist()
    structures = [structure_of(one.decision) for one in members]
    for places in similar_lengths(widths, list(zip(structures, flags, strict=True))):
        yield places, Block([members[i] for i in places.tolist()], flags[places[0]])


def similar_lengths(
    lengths: Array, keys: Sequence[object] | None = None, most: int | None = None
) -> Iterator[Array]:
    """Yield the places of at most ``most`` series with one key, whose padding would be small."""
    classes = np.log2(lengths + _SHORT).astype(int).tolist()
    for _, places in groups(classes if keys is None else zip(classes, keys, strict=True)):
        size = VALUES_AT_ONCE / max(lengths[places].max(), 1)
        for some in chunks(len(places), min(size, most or size)):
            yield places[some]


def padded_histories(members: Sequence[Member]) -> Array:
    """Return the kept values as (series, time), each from its start."""
    return stacked([one.history.values for one in members], np.nan)
