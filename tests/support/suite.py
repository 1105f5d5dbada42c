"""The hard models, apart from those whose tails need an inversion that takes seconds."""

from fluidsym.verify.oracles.suite import cases


def _is_inverted(measure):
    return measure.startswith(("classes", "busy_period")) and ".sf(" in measure


INVERTING = [case for case in cases() if any(map(_is_inverted, case.measures))]
DIRECT = [case for case in cases() if not any(map(_is_inverted, case.measures))]
