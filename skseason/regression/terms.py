"""Deterministic terms: a constant, seasonal means or sinusoids, a trend and other regressors."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from skseason._arrays import by_cycle, split_missing
from skseason._parameters import check_choice, check_flag, check_whole, refuse
from skseason._typing import Array

DEFAULT_HARMONICS = 2


def sinusoids(times: Array, sp: float, harmonics: ArrayLike) -> Array:
    """Return a cosine and a sine row for each harmonic.

    Harmonics 0 and ``sp / 2`` have a sine of zero, which is left out.
    """
    harmonics = np.asarray(harmonics, dtype=int)
    if sp == int(sp) < len(times):  # One cycle holds all of the values.
        return np.asarray(sinusoids(np.arange(sp), sp, harmonics)[:, (times % sp).astype(int)])
    # Reducing the time first keeps the phase exact far from the origin.
    angle = (2 * np.pi / sp) * (np.multiply.outer(harmonics, times % sp) % sp)
    rows = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    return rows[has_rows(sp, harmonics)]


def has_rows(sp: float, harmonics: Array) -> Array:
    """Mark, as (harmonic, cosine or sine), the rows that :func:`sinusoids` returns."""
    present = np.ones((len(harmonics), 2), dtype=bool)
    present[:, 1] = (harmonics > 0) & (2 * harmonics != sp)
    return present


def harmonic_weights(sp: int) -> Array:
    """Return, as (regressor, lag - 1), the weights that HEGY's regressors give to past values."""
    return sinusoids(-np.arange(1, sp + 1), sp, range(sp // 2 + 1))


@dataclass(frozen=True)
class Terms:
    """The deterministic terms of a regression.

    A regression loses rows at the start, so ``exog`` is matched to its rows from the end.
    """

    kind: str = "none"
    sp: int = 1
    trend: bool = False
    harmonics: int = 0
    exog: tuple[tuple[float, ...], ...] = ()  # (regressor, time), in a form that can be hashed.

    @classmethod
    def parse(
        cls, deterministic: str, sp: int, trend: bool, harmonics: int | None = None
    ) -> "Terms":
        """Check a test's arguments, and give equal sets of terms one spelling."""
        kinds = ["none", "constant", "seasonal", "fourier"] if sp > 1 else ["none", "constant"]
        kind = check_choice("deterministic", deterministic, kinds)
        trend = check_flag("trend", trend)
        pairs = 0
        if kind == "fourier":
            pairs = min(DEFAULT_HARMONICS, sp // 2) if harmonics is None else harmonics
            pairs = check_whole("harmonics", pairs)
            if pairs > sp // 2:
                refuse("harmonics", f"at most {sp // 2} when sp is {sp}", harmonics)
            if pairs == 0:
                kind = "constant"
            elif pairs == sp // 2:
                kind, pairs = "seasonal", 0
        elif harmonics is not None:
            refuse("harmonics", "None unless deterministic is 'fourier'", harmonics)
        # Without a constant, a trend would make the result depend on the origin of time.
        return cls("constant" if kind == "none" and trend else kind, sp, trend, pairs)

    @property
    def periodic(self) -> int:
        """The number of periodic regressors, the constant included."""
        return {"none": 0, "seasonal": self.sp}.get(self.kind, 1 + 2 * self.harmonics)

    @property
    def size(self) -> int:
        """The number of regressors."""
        return self.periodic + (1 if self.trend else 0) + len(self.exog)

    @property
    def cycle(self) -> int:
        """The period of the periodic regressors."""
        return 1 if self.kind == "constant" else self.sp

    def __str__(self) -> str:
        words = {
            "none": "no deterministic terms",
            "constant": "a constant",
            "seasonal": "seasonal means",
            "fourier": f"a constant, {self.harmonics} sinusoid pair(s)",
        }
        text = words[self.kind] + (" and a trend" if self.trend else "")
        return f"{text}, with {len(self.exog)} regressor(s)" if self.exog else text

    def columns(self, length: int) -> dict[str, Array]:
        """Write the regressors out, by name. Seasons and the trend count from 1."""
        times = np.arange(length)
        columns = {}
        if self.kind == "seasonal":
            for season in range(self.sp):
                columns[f"season {season + 1}"] = (times % self.sp == season).astype(float)
        elif self.kind != "none":
            columns["constant"] = np.ones(length)
        for j in range(1, self.harmonics + 1):
            columns[f"cos {j}"], columns[f"sin {j}"] = sinusoids(times + 1, self.sp, [j])
        if self.trend:
            columns["trend"] = times + 1.0
        for i, column in enumerate(self.exog):
            columns[f"exog {i}"] = np.array(column)
        return columns

    def rank(self, rows: Array) -> Array:
        """Count the regressors that the marked rows identify: an empty season has no mean."""
        rank = np.full(len(rows), self.size)
        first_cycle_whole = rows.shape[1] >= self.sp and rows[:, : self.sp].all()
        if self.kind == "seasonal" and not first_cycle_whole:
            rank -= (~by_cycle(rows, self.sp, False).any(axis=1)).sum(axis=1)
        if self.exog:
            rank -= len(self.exog) - self.unit_exog(rows).any(axis=2).sum(axis=1)
        return rank

    def periodic_fit(self, sums: Array, counts: Array) -> Array:
        """Fit the periodic regressors, from each column's sums by season.

        ``sums`` is (series, column, season) and ``counts`` is (series, season). The result holds
        the fitted value of each season.
        """
        if self.kind != "fourier":
            return np.asarray(sums / np.maximum(counts, 1)[:, None])
        basis = sinusoids(np.arange(self.sp), self.sp, range(self.harmonics + 1))
        counts = counts[:1] if (counts == counts[0]).all() else counts
        inverse = np.linalg.pinv((basis * counts[:, None]) @ basis.T, rcond=1e-12, hermitian=True)
        return np.asarray(sums @ basis.T @ inverse @ basis)

    def remove(self, columns: Array, rows: Array) -> Array:
        """Project the terms out of (series, column, time), over the rows marked (series, time).

        Other rows come back as zero.
        """
        columns = self._remove_periodic_and_trend(columns, rows)
        if self.exog:
            basis = self.unit_exog(rows)
            columns -= columns @ basis.mT @ basis
        return columns

    def unit_exog(self, rows: Array) -> Array:
        """Return orthonormal (series, column, time) that span what ``exog`` adds to the rest."""
        if (rows == rows[0]).all():
            rows = rows[:1]
        exog = np.array(self.exog)[:, -rows.shape[1] :]
        exog /= np.maximum(np.abs(exog).max(axis=1, keepdims=True), 1e-300)
        exog = self._remove_periodic_and_trend(exog[None], rows)
        _, strength, basis = np.linalg.svd(exog, full_matrices=False)
        # A regressor that the others already explain is rounding error by now, and is dropped.
        return np.where((strength > 1e-9)[..., None], basis, 0.0)

    def _remove_periodic_and_trend(self, columns: Array, rows: Array) -> Array:
        columns = self._remove_periodic(columns, rows)
        if self.trend:
            time = self.unit_trend(rows)[:, None]
            columns -= (columns * time).sum(axis=2, keepdims=True) * time
        return columns

    def unit_trend(self, rows: Array) -> Array:
        """Return the trend, made orthogonal to the periodic regressors and of length 1."""
        return _unbroken_trend(self, rows.shape[1]) if rows.all() else self._unit_trend(rows)

    def _unit_trend(self, rows: Array) -> Array:
        time = self._remove_periodic(np.arange(float(rows.shape[1])), rows)[:, 0]
        return np.asarray(time / np.maximum(np.linalg.norm(time, axis=1, keepdims=True), 1e-4))

    def _remove_periodic(self, columns: Array, rows: Array) -> Array:
        mask = rows[:, None]
        columns = columns * mask
        if self.periodic:
            sums = by_cycle(columns, self.cycle, 0).sum(axis=2)
            fitted = self.periodic_fit(sums, by_cycle(rows, self.cycle, 0).sum(axis=1))
            columns -= fitted[..., np.arange(rows.shape[1]) % self.cycle]
            columns *= mask
        return columns

    def residuals(self, y: Array) -> Array:
        """Return each series less its least-squares terms, with its missing values kept."""
        values, observed = split_missing(y)
        if values is y:  # With no gaps, all series share one row of counts.
            return self.remove(y[:, None], observed[:1])[:, 0]
        return np.where(observed, self.remove(values[:, None], observed)[:, 0], np.nan)


@lru_cache(maxsize=16)
def _unbroken_trend(terms: Terms, length: int) -> Array:
    return terms._unit_trend(np.ones((1, length), dtype=bool))
