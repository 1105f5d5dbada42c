"""What the command line does with standard output and standard error."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from fluidsym.files import models
from fluidsym.model.messages import note, warn

MODEL = str(Path(__file__).parent.parent / "examples" / "two_state.toml")


def failure(arguments, stdout):
    result = subprocess.run([sys.executable, "-m", "fluidsym", *arguments], stdout=stdout, stderr=subprocess.PIPE)
    return result.returncode, result.stderr.decode()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["solve", MODEL, "drift"], ["--help"]])
def test_a_full_disk_is_one_line(arguments):
    with open("/dev/full", "wb") as full:
        assert failure(arguments, full) == (2, "fluidsym: cannot write to standard output: No space left on device\n")


@pytest.mark.skipif(sys.platform == "win32", reason="pipes fail in another way there")
def test_a_closed_pipe_is_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert failure(["--version"], pipe) == (2, "fluidsym: cannot write to standard output: Broken pipe\n")


def test_warnings_are_plain_lines_that_come_once(run, monkeypatch):
    read = models.read_document

    def noisy(*arguments, **options):
        warn("first\n  of two")
        note("second")
        note("second")
        return read(*arguments, **options)

    monkeypatch.setattr(models, "read_document", noisy)
    assert run("solve", MODEL, "drift", "--digits", "1")[::2] == (0, "warning: first of two\nnote: second\n")
    assert run("solve", MODEL, "drfit")[2].count("\n") == 1
