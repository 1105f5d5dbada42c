"""A derivation as it is written down: prose, and equations that have been verified."""

import sympy

from derivations.identities import is_zero
from fluidsym.closed_form.typesetting import as_latex


class StepError(Exception):
    """A step could not be confirmed."""


class Page:
    """If the left side of an equation is a symbol, later checks read that symbol as the right side."""

    def __init__(self, title, question):
        self._blocks, self._meanings = [f"# {title}"], []
        self.say(question)

    def say(self, text):
        self._blocks.append(" ".join(text.split()))

    def define(self, name, value):
        """Shows a definition, or a guess. Go on with what it returns, so that the later checks test what was shown."""
        self._blocks.append(f"$$\n{name if isinstance(name, str) else as_latex(name)} = {as_latex(value)}\n$$")
        if not isinstance(name, str):
            self._meanings.append((name, value))
        return value

    def step(self, name, computed, claimed, under=None):
        """Shows `claimed`, once it is verified to equal `computed`. `under` substitutes before the check."""
        self.check(computed, claimed, under)
        return self.define(name, claimed)

    def written_out(self, expression, keep=None):
        """With every defined symbol but `keep` replaced by its meaning."""
        for name, value in reversed(self._meanings):
            expression = expression if name == keep else expression.xreplace({name: value})
        return expression

    def check(self, left, right, under=None):
        difference = self.written_out(sympy.S.One * (left - right))
        if not is_zero(difference.subs(under) if under else difference):
            raise StepError(f"{left} is not {right}")

    def check_positive(self, value, under=None):
        """For all positive values of the symbols, as its factors show."""
        written = self.written_out(value)
        if not sympy.factor(written.subs(under) if under else written).is_positive:
            raise StepError(f"{value} is not known to be positive")

    def markdown(self):
        return "\n\n".join([*self._blocks, "Written by `python -m derivations`, which verifies each step."]) + "\n"
