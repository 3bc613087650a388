"""The drawings and tables in the manual are what its code prints."""

import re
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[3]
CODE_AND_OUTPUT = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)


def lines(text):
    return [line.rstrip() for line in text.splitlines() if line.strip()]


@pytest.mark.quick
@pytest.mark.parametrize("page", ["ideas.md", "inspection.md"])
def test_a_page_shows_what_its_code_prints(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    examples, names = CODE_AND_OUTPUT.findall((ROOT / "docs" / page).read_text("utf-8")), {}
    last = max(number for number, (_, shown) in enumerate(examples) if shown)
    for code, shown in examples[: last + 1]:
        exec(compile(code, page, "exec"), names)
        assert lines(capsys.readouterr().out) == lines(shown)
    pyplot.close("all")
