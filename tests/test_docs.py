"""The shell and TOML examples of the manual. Its Python examples run as doctests."""

import re
import shlex
import shutil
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
def test_console_examples(block, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for command, output in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        words = [sys.executable, "-m", *shlex.split(command)]
        result = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
        assert result.stdout + result.stderr == output


@pytest.mark.parametrize("kind, block", [(kind, block) for kind in ("toml", "csv") for block in blocks(kind)])
def test_model_file_examples(kind, block, tmp_path):
    (tmp_path / f"model.{kind}").write_text(block)
    assert isinstance(fs.load(tmp_path / f"model.{kind}"), fs.FluidQueue | fs.PriorityFluidQueue)


def test_the_reference_lists_every_public_name():
    listed = {
        name for page in ROOT.glob("docs/api/*.md") for name in re.findall(r"::: fluidsym\.(.+)", page.read_text())
    }
    assert {*fs.__all__, *(f"testing.{name}" for name in fs.testing.__all__)} <= listed
