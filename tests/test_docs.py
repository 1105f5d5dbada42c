"""The shell and TOML examples of the manual. Its Python examples run as doctests."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import fluidsym as fs

ROOT = Path(__file__).parent.parent


def blocks(language):
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    return [block for page in pages for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)]


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.split("\n")[0][2:60])
def test_console_examples(block):
    command, output = block.removeprefix("$ ").split("\n", 1)
    result = subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=ROOT, capture_output=True, text=True)
    assert result.stdout + result.stderr == output


@pytest.mark.parametrize("block", blocks("toml"))
def test_model_file_examples(block, tmp_path):
    (tmp_path / "model.toml").write_text(block)
    assert isinstance(fs.load(tmp_path / "model.toml"), fs.FluidQueue)
