"""The named parameters of a model file."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.files.keys import LAW_KEYS
from fluidsym.files.matlab.expressions import matrix_text
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.syntax import parse_expression

# Words that an entry may be, and that are therefore not names of parameters.
_INFINITE = ("inf", "infinity", "oo")
_RESERVED = ("auto", "nan", *_INFINITE)
# The places whose text is a word, and not a formula.
_JUMP = r"jumps(\[[0-9]+\])?"
_WORD = re.compile(rf"{_JUMP}\.direction|({_JUMP}\.size|{'|'.join(LAW_KEYS)})\.builder")
_LAW = re.compile(rf"{_JUMP}\.size|claims")


class Parameters:
    """Values by name, which may refer to each other. A name without a value is a positive symbol."""

    def __init__(self, declared: Any, overrides: Mapping[str, Any]) -> None:
        if not isinstance(declared, dict):
            raise ModelError("parameters must be a table of names and values")
        for name in (*declared, *overrides):
            if not isinstance(name, str) or not name.isidentifier() or name.lower() in _RESERVED:
                raise ModelError(f"{quoted(name)} cannot name a parameter; use letters, digits and underscores")
        self._definitions = {**declared, **overrides}
        self._overrides = set(overrides)
        self._declared = set(declared)
        self._values: dict[str, Exact] = {}
        self._infinite: set[str] = set()
        self._pending: list[str] = []
        self._offered: dict[str, Callable[[], Exact]] = {}

    def is_set(self, name: str) -> bool:
        """Whether the user gave it a value, in place of the file's."""
        return name in self._overrides

    def is_infinite(self, name: str) -> bool:
        """Then it can stand alone, as a capacity does, but in no formula."""
        definition = self._definitions.get(name)
        is_text = isinstance(definition, str | float)
        if is_infinite := is_text and str(definition).strip().lower() in _INFINITE:
            self._infinite.add(name)
        return is_infinite

    def offer(self, name: str, compute: Callable[[], Exact]) -> None:
        """A value that the file has to compute, for a name that is not set."""
        self._offered[name] = compute

    def forget(self, name: str) -> None:
        """It was looked up, but the model turned out not to depend on it."""
        self._values.pop(name, None)

    def substituted(self, value: Any, place: str) -> Any:
        """`value`, or the lists and tables in it, with every text entry computed."""
        if isinstance(value, str) and value.strip().startswith("["):
            with naming(place):
                return [[x if isinstance(x, str) else exact(x) for x in row] for row in matrix_text(value, self.lookup)]
        if isinstance(value, dict):
            limits.check(place.count("."), limits.NESTING, "the nesting of a table")
            return {key: self.substituted(entry, f"{place}.{key}") for key, entry in value.items()}
        if isinstance(value, list):
            limits.check(place.count("["), limits.NESTING, "the nesting of a list")
            return [
                self.substituted(entry, f"{place}[{i}]") if isinstance(entry, str | list | dict) else entry
                for i, entry in enumerate(value)
            ]
        if not isinstance(value, str) or value.strip().lower() in _RESERVED or _WORD.fullmatch(place):
            return value
        if self.is_infinite(value.strip()):
            return "inf"
        if _LAW.fullmatch(place):
            raise ModelError(f"{place}: a law is a table, such as {{stages = 3, rate = 2}}; got {quoted(value)}")
        with naming(place):
            return parse_expression(value, self.lookup)

    def check_use(self, keys: set[str], optional: Collection[str]) -> None:
        """Refuse values that were surely meant to have an effect, and have none."""
        named = self._declared | self._values.keys() | self._infinite
        if unknown := sorted(self._overrides - named - set(optional)):
            advice = suggestion(unknown[0], named)
            if unknown[0] in ("variance", "variances"):
                advice = "for noise, give a number for each phase, as in --set 'variances=[1 0]'"
            raise ModelError(f"the model has no parameter {unknown[0]}; {advice}")
        if stray := sorted(self._declared & keys - self._values.keys() - self._infinite):
            raise ModelError(f"{stray[0]} stands under [parameters], where nothing uses it; move it above")

    def lookup(self, name: str) -> Exact:
        if name in self._pending:
            raise ModelError(f"the parameter {name} is defined in terms of itself")
        if name not in self._values:
            self._pending.append(name)
            try:
                limits.check(len(self._pending), limits.NESTING, "the nesting of parameters")
                self._values[name] = self._compute(name, self._definitions.get(name))
            finally:
                self._pending.pop()
        return self._values[name]

    def _compute(self, name: str, definition: Any) -> Exact:
        if definition is None and name in self._offered:
            with naming(f"parameter {name}"):
                return self._offered[name]()
        if definition is None or (isinstance(definition, str) and definition.strip() == name):
            from fluidsym.model.symbols import positive_symbol

            return positive_symbol(name)
        with naming(f"parameter {name}"):
            if isinstance(definition, str) and definition.strip().lower() in _RESERVED:
                raise ModelError(f"a formula cannot compute with {definition.strip()}")
            return exact(parse_expression(definition, self.lookup) if isinstance(definition, str) else definition)
