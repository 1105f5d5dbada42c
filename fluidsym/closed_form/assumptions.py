"""What a closed form takes for granted about the model's symbols."""

from typing import Any

import sympy

from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.model.arrays import exact_entries
from fluidsym.model.model import Model
from fluidsym.model.numbers import sign
from fluidsym.model.symbols import to_sympy, unsigned_symbols
from fluidsym.theory.phases import Phases


def assume(model: Model, arithmetic: Symbolic) -> list[Any]:
    """List the conditions that the symbols do not declare, and let `arithmetic` rely on them."""
    if not model.symbols:
        return []
    found = [symbol > 0 for symbol in model.symbols if unsigned_symbols(symbol)]
    positive = [to_sympy(rate) * own for rate, own in zip(exact_entries(model.rates), model.signs, strict=True)]
    for jumps in (model.jumps, model.at_empty, model.at_full):
        positive += [] if jumps is None else list(exact_entries(jumps).flat)
    positive += [] if model.capacity is None else [model.capacity]
    for value in positive:
        if sign(value) is None:
            arithmetic.assume_positive(value)
            found.append(value > 0)

    drift = Phases(model, arithmetic).drift
    if arithmetic.sign(drift) is None:
        core = arithmetic.undecided_part(drift)
        if model.capacity is None:
            arithmetic.assume_positive(-core)
        found.append(arithmetic.reveal(-core) > 0 if model.capacity is None else sympy.Ne(arithmetic.reveal(core), 0))
    return list(dict.fromkeys(found))
