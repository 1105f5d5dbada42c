"""Infinite chains in tests."""

import numpy as np
import pytest

from fluidsym import limits
from fluidsym.theory.countable import survey
from tests.support import models


@pytest.fixture
def short_horizon(monkeypatch):
    """Reading 20,000 states takes a second. `monkeypatch.undo()` brings the true limits back."""
    monkeypatch.setattr(limits, "COUNTABLE_STATES", 1_500)
    monkeypatch.setattr(survey, "USUAL_WORK", 200_000)


def cut_off(transitions, rates, stages):
    """The finite queue in which jumps past the last stage do not happen."""
    sizes = [np.size(rates(k)) for k in range(stages)]
    starts = np.cumsum([0, *sizes])
    jumps = np.zeros((starts[-1], starts[-1]), dtype=object)
    for k in range(stages):
        for target, block in transitions(k).items():
            if target < stages:
                jumps[starts[k] : starts[k + 1], starts[target] : starts[target + 1]] = block
    return models.queue(jumps.tolist(), [rate for k in range(stages) for rate in np.ravel(rates(k)).tolist()])
