"""One scale for the filtered series of a panel, so that one model serves them all."""

from collections.abc import Sequence

import numpy as np

from skseason._arrays import ROUNDING, count, magnitude, mean
from skseason.filters.recipe import degree_of
from skseason.filters.scale import rescale
from skseason.fitted.block import blocks
from skseason.fitted.histories import ends
from skseason.fitted.member import Member
from skseason.fitted.ramps import has_levelled_off

# A series that shows no noise is given this share of its size, so that it keeps its units.
_ASSUMED_NOISE = 0.01


def standardized(members: Sequence[Member]) -> list[Member]:
    """Give each series the location and the spread of its filtered history, but no past drift."""
    start, known = ends(members)
    lengths = known - start
    changed = [one._replace(location=0.0, spread=1.0) for one in members]
    for places, block in blocks(changed.copy(), lengths):
        recipe = block.fitted.recipe
        y = block.past(lengths[places].max())
        z = block.transform(y)
        location = mean(z)
        size = magnitude(rescale(y, recipe.power, block.fitted.bounds))
        unit = np.where(size > 0, size, 1.0)  # Squares of huge or tiny values would not fit.
        for row, first, member in zip(z, block.start, block.members, strict=True):
            if member.amounts is not None:  # What stands in for a shock, or is idle, has no noise.
                row[member.amounts.set_aside(first + np.arange(len(row)))] = np.nan
        location[has_levelled_off(block, y, unit)] = 0.0
        squares = np.nansum(((z - mean(z)[:, None]) / unit[:, None]) ** 2, axis=1)
        rows = count(z)
        if not any(part.damping for part in recipe.parts):
            # Behind an undamped filter the warm-up rows are all alike, which would hide the noise.
            rows = rows - degree_of(recipe)
        noise = np.sqrt(squares / np.maximum(rows, 1))
        assumed = _ASSUMED_NOISE if recipe.power == 0 else _ASSUMED_NOISE * unit
        spread = np.where(noise > 1000 * ROUNDING, noise * unit, assumed)
        for place, centre, scale in zip(places, location.tolist(), spread.tolist(), strict=True):
            changed[place] = changed[place]._replace(location=centre, spread=scale)
    return changed
