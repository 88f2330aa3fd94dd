"""The code in the README and the manual runs, and prints what they say."""

import doctest
import re

import pytest

from tests.support import ROOT

PAGES = [
    path
    for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    if "```py" in path.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    if page.name != "README.md":  # Its scripts run in test_readme.py.
        assert "```python" not in text, "write examples as pycon sessions, so that they are checked"
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(sessions, {}, page.name, str(page), 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    result = doctest.DocTestRunner(optionflags=flags).run(test)
    assert result.attempted
    assert not result.failed
