"""Roots of rational polynomials that `lambdify` and SymPy's code printers can write."""

from typing import Any

import sympy

_FLOAT_DIGITS, _STARTING_DIGITS = 17, 40


class ComplexRootOf(sympy.CRootOf):  # type: ignore[misc]
    """It equals, hashes and prints as SymPy's own, whose name it shares for that purpose."""

    __slots__ = ()
    __hash__ = sympy.CRootOf.__hash__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sympy.CRootOf) and self._hashable_content() == other._hashable_content()

    def _rounded(self, digits: int) -> Any:
        return self.eval_approx(digits + 5).evalf(digits)

    def _pythoncode(self, _printer: Any) -> str:
        value = self._rounded(_FLOAT_DIGITS)
        return f"({float(value)!r})" if self.is_real else repr(complex(value))

    _numpycode = _lambdacode = _cupycode = _jaxcode = _pythoncode

    def _ccode(self, printer: Any) -> str:
        return f"({printer._print(self._rounded(_FLOAT_DIGITS))})"

    _cxxcode = _fcode = _julia = _octave = _rcode = _ccode

    def _mpmathcode(self, printer: Any) -> str:
        """Newton's method, so that the value follows mpmath's precision."""
        findroot, polyval = (printer._module_format(f"mpmath.{name}") for name in ("findroot", "polyval"))
        own, slope = (f"lambda z: {polyval}({p.all_coeffs()}, z)" for p in (self.poly, self.poly.diff()))
        start = printer._print(self._rounded(_STARTING_DIGITS))
        return f"{findroot}({own}, {start}, solver='newton', df={slope}, verify=False)"


def indexed_root(polynomial: Any, index: int) -> Any:
    root = sympy.rootof(polynomial, index)
    return root.xreplace({own: ComplexRootOf._new(own.poly, own.index) for own in root.atoms(sympy.CRootOf)})
