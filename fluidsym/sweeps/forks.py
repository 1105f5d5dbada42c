"""A forked worker inherits the locks that other threads hold, without the threads that would release them."""

import os
import sys
import threading
from functools import cached_property
from importlib import import_module

_PACKAGES = {"fluidsym", "flint", "mpmath", "numpy", "scipy", "sympy"}


def finish_imports() -> None:
    """Import what every worker needs, and wait for each module that another thread is still importing."""
    for name in ("fluidsym.evaluators.digits", "fluidsym.arithmetic.arb", *list(sys.modules)):
        if name.partition(".")[0] in _PACKAGES and sys.modules.get(name, True) is not None:
            import_module(name)


def _unlock_properties() -> None:
    """Before Python 3.12, a cached property holds one lock for all instances while it computes."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("fluidsym.") and module]
    for kind in {value for module in modules for value in vars(module).values() if isinstance(value, type)}:
        for member in vars(kind).values():
            if isinstance(member, cached_property):
                vars(member)["lock"] = threading.RLock()


if hasattr(os, "register_at_fork") and sys.version_info < (3, 12):
    os.register_at_fork(after_in_child=_unlock_properties)
