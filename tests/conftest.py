import os
import sys

import pytest
from hypothesis import HealthCheck, settings

import fluidsym as fs
from fluidsym.cli import main

# The tests run in several processes, which BLAS threads and further processes would only slow down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("FLUIDSYM_PROCESSES", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def run(capsys):
    def invoke(*arguments):
        limit = sys.get_int_max_str_digits()
        with pytest.raises(SystemExit) as stopped:
            main(arguments)
        sys.set_int_max_str_digits(limit)
        return stopped.value.code, *capsys.readouterr()

    return invoke


@pytest.fixture
def load(tmp_path):
    def loaded(name, text, parameters=None):
        (tmp_path / name).write_text(text)
        return fs.load(tmp_path / name, parameters)

    return loaded
