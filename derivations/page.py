"""A derivation as it is written down: prose, and equations that SymPy has verified."""

import sympy

from fluidsym.closed_form.typesetting import as_latex


class StepError(Exception):
    """SymPy could not confirm a step."""


def is_zero(difference):
    entries = list(difference) if isinstance(difference, sympy.MatrixBase) else [difference]
    return all(sympy.cancel(sympy.expand(entry)) == 0 or sympy.simplify(entry) == 0 for entry in entries)


class Page:
    def __init__(self, title):
        self._blocks = [f"# {title}"]

    def say(self, text):
        self._blocks.append(" ".join(text.split()))

    def define(self, name, value):
        """Shows a definition, which claims nothing."""
        shown = sympy.Tuple(*value) if isinstance(value, tuple) else value
        self._blocks.append(f"$$\n{name} = {as_latex(shown)}\n$$")
        return value

    def step(self, name, computed, claimed, under=None):
        """Shows `claimed`, once it is verified to equal `computed`. `under` substitutes before the check."""
        self.check(computed, claimed, under)
        return self.define(name, claimed)

    def check(self, left, right, under=None):
        difference = left - right
        if not is_zero(difference.subs(under) if under else difference):
            raise StepError(f"{left} is not {right}")

    def markdown(self):
        return "\n\n".join([*self._blocks, "Written by `python -m derivations`, which verifies each step."]) + "\n"
