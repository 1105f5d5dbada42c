"""Real Octave, for the tests that compare with it."""

import shutil
import subprocess

import pytest

needs_octave = pytest.mark.skipif(shutil.which("octave-cli") is None, reason="needs Octave")


def octave(code, folder):
    (folder / "driver.m").write_text(code, encoding="utf-8")
    command = ["octave-cli", "--quiet", "--norc", "--no-history", "driver.m"]
    result = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=120)
    assert result.returncode == 0, result.stderr
    return result.stdout
