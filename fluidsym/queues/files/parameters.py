"""The named parameters of a model file."""

from collections.abc import Collection, Mapping
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.syntax import parse_expression
from fluidsym.queues.files.tables import matlab_matrix

# Words that an entry may be, and that are therefore not names of parameters.
_RESERVED = ("auto", "inf", "infinity", "oo", "nan")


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
        self._pending: list[str] = []

    def substituted(self, value: Any, place: str) -> Any:
        """`value`, or the lists in it, with every text entry computed."""
        if isinstance(value, str) and value.strip().startswith("[") and value.strip().endswith("]"):
            value = matlab_matrix(value)
        if isinstance(value, list):
            limits.check(place.count("["), limits.NESTING, "the nesting of a list")
            return [
                self.substituted(entry, f"{place}[{i}]") if isinstance(entry, str | list) else entry
                for i, entry in enumerate(value)
            ]
        if not isinstance(value, str) or value.strip().lower() in _RESERVED:
            return value
        with naming(place):
            return parse_expression(value, self._lookup)

    def check_use(self, keys: set[str], optional: Collection[str]) -> None:
        """Refuse values that were surely meant to have an effect, and have none."""
        named = self._declared | self._values.keys()
        if unknown := sorted(self._overrides - named - set(optional)):
            raise ModelError(f"the model has no parameter {unknown[0]}; {suggestion(unknown[0], named)}")
        if stray := sorted(self._declared & keys - self._values.keys()):
            raise ModelError(f"{stray[0]} stands under [parameters], where nothing uses it; move it above")

    def _lookup(self, name: str) -> Exact:
        if name in self._pending:
            raise ModelError(f"the parameter {name} is defined in terms of itself")
        if name not in self._values:
            self._pending.append(name)
            limits.check(len(self._pending), limits.NESTING, "the nesting of parameters")
            self._values[name] = self._compute(name, self._definitions.get(name))
            self._pending.pop()
        return self._values[name]

    def _compute(self, name: str, definition: Any) -> Exact:
        if definition is None or (isinstance(definition, str) and definition.strip() == name):
            from fluidsym.model.symbols import positive_symbol

            return positive_symbol(name)
        with naming(f"parameter {name}"):
            return exact(parse_expression(definition, self._lookup) if isinstance(definition, str) else definition)
