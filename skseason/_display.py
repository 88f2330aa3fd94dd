"""Tables and text for terminals and notebooks."""

import html
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TO_DIGITS = str.maketrans(SUPERSCRIPTS, "0123456789")
_TO_ASCII = str.maketrans({"−": "-", "π": "pi", "·": "*"})


def printable(text: str) -> str:
    """Return ``text``, spelt in ASCII if the console cannot encode it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = re.sub(f"[{SUPERSCRIPTS}]+", lambda run: "^" + run[0].translate(_TO_DIGITS), text)
        text = re.sub(r"√(\d+)", r"sqrt(\1)", text).translate(_TO_ASCII)
        return text.encode(encoding, "backslashreplace").decode(encoding)
    return text


class Summary(str):
    """Text with a table, which a terminal prints plainly and a notebook shows as HTML."""

    __slots__ = ("_html",)
    _html: str

    @classmethod
    def of(
        cls, lines: Sequence[str], table: Mapping[str, Sequence[Any]] | None = None
    ) -> "Summary":
        """Lay out some lines of text above a table, given by column."""
        rows = [] if not table else [list(table), *_cells(table)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        plain = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        summary = cls(printable("\n".join([*lines, *plain])))
        summary._html = "<p>" + "<br>".join(map(html.escape, lines)) + "</p>" + _html_table(rows)
        return summary

    @classmethod
    def joined(cls, parts: Sequence["Summary"]) -> "Summary":
        """Put summaries one below the other."""
        summary = cls("\n\n".join(parts))
        summary._html = "".join(part._html for part in parts)
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def _cells(table: Mapping[str, Sequence[Any]]) -> list[list[str]]:
    return [[_cell(value) for value in row] for row in zip(*table.values(), strict=True)]


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.4g}"
    return "" if value is None else str(value)


def _html_table(rows: list[list[str]]) -> str:
    def line(row: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    if not rows:
        return ""
    body = "".join(line(row, "td") for row in rows[1:])
    return f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
