"""Dates written as text."""

import re

import pandas as pd
from pandas.tseries.api import guess_datetime_format

from skseason.exceptions import TimeIndexError

_LOOKS_LIKE_A_DATE = re.compile(r"\d+[-/.]\d+|\d{4}.?Q\d|[A-Za-z]{3}\W.*\d{4}|\d{4}\W+[A-Za-z]{3}")
_OFFSET = re.compile(r"(?<=:\d\d)(\.\d+)? ?(Z|[+-]\d\d(:?\d\d)?)$")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4})")
_REMEDY = "Convert the labels with pandas.to_datetime(labels, format=...)."


def looks_like_a_date(text: str) -> bool:
    """Tell dates from names."""
    return _LOOKS_LIKE_A_DATE.search(text) is not None


def parse_dates(texts: list[str]) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex | None]:
    """Read the wall clock from text, and the instants too if the text has offsets from UTC."""
    if not _OFFSET.search(texts[0]):
        return _parse(texts, texts), None
    offsets = [_OFFSET.search(text) for text in texts]
    if None in offsets:
        raise TimeIndexError(
            f"The time label {texts[offsets.index(None)]!r} has no offset from UTC, unlike "
            f"{texts[0]!r}. {_REMEDY}"
        )
    wall = _parse([_OFFSET.sub(r"\1", text) for text in texts], texts)
    minutes = [_minutes_ahead(offset[2]) for offset in offsets if offset]
    return wall, (wall - pd.to_timedelta(minutes, "min")).tz_localize("UTC")


def _minutes_ahead(offset: str) -> int:
    if offset == "Z":
        return 0
    digits = offset[1:].replace(":", "")
    minutes = 60 * int(digits[:2]) + int(digits[2:] or 0)
    return -minutes if offset[0] == "-" else minutes


def _parse(texts: list[str], written: list[str]) -> pd.DatetimeIndex:
    """Read dates, unless that could be done in two ways. Errors quote the ``written`` labels."""
    if re.fullmatch(r"\d{4}.?Q\d", texts[0]):
        months = {f"Q{quarter}": f"-{3 * quarter - 2:02}" for quarter in (1, 2, 3, 4)}
        texts = [text[:4] + months.get(text[-2:], text[4:]) for text in texts]
    try:
        readings = [pd.to_datetime(texts, format=f, errors="coerce") for f in _formats(texts[0])]
    except ValueError as error:
        raise TimeIndexError(
            f"The time labels from {written[0]!r} on cannot be read alike. {_REMEDY}"
        ) from error
    whole = [reading for reading in readings if not reading.hasnans]
    if not whole:
        first = max((int(reading.isna().argmax()) for reading in readings), default=0)
        raise TimeIndexError(
            f"The time label {written[first]!r} cannot be read as a date. {_REMEDY}"
        )
    if not whole[0].equals(whole[-1]):
        text = written[int((whole[0] != whole[-1]).argmax())]
        raise TimeIndexError(
            f"The time label {text!r} is ambiguous: the day or the month could come first. "
            f"{_REMEDY}"
        )
    return whole[0]


def _formats(text: str) -> list[str]:
    """List the formats that a label could have."""
    if re.search("[A-Za-z]{3}", text):  # The month's name leaves no doubt.
        return ["mixed"]
    if re.match(r"\d{4}-", text):
        return ["ISO8601"]
    # pandas warns if a label contradicts the order that it is told, so it is shown one that cannot.
    neutral = _YEAR_LAST.sub(r"01\g<2>02\2\4", text)
    orders = (False, True) if _YEAR_LAST.search(text) else (False,)
    guesses = {guess_datetime_format(neutral, dayfirst=first) for first in orders}
    return sorted(guess for guess in guesses if guess)
