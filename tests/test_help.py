"""`help()` is the reference: all that a user can reach has a docstring, its parameters and an example to paste."""

import builtins
import dataclasses
import doctest
import importlib
import inspect
import pickle
import pkgutil
import pydoc
import re
import symtable
import typing
from functools import cached_property

import pytest

import fluidsym as fs
from fluidsym.measures.groups import Readable
from fluidsym.results import balls, numbers

# The annotations name the classes of mpmath and FLINT that these extend.
NUMBERS = [
    numbers.Real,
    numbers.Complex,
    numbers.DigitsMatrix,
    balls.Ball,
    balls.ComplexBall,
    balls.RealBallMatrix,
    balls.ComplexBallMatrix,
]
# Pickles name these constructors, so they cannot take a private name.
NOT_FOR_USERS = {"Real.of", "Complex.of", "DigitsMatrix.of"}


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("fluidsym.")


def function_of(member):
    if isinstance(member, property):
        return member.fget
    return member.func if isinstance(member, cached_property) else getattr(member, "__func__", member)


def members_of(kind):
    """Its public methods and properties, inherited ones included, but for those of other libraries."""
    found = {name: inspect.getattr_static(kind, name) for name in dir(kind) if not name.startswith("_")}
    return {
        name: member
        for name, member in found.items()
        if inspect.isfunction(function := function_of(member))
        and is_ours(function)
        and function.__qualname__ not in NOT_FOR_USERS
    }


def classes_in(hint):
    """Ours, among the parts of a type. A protocol stands for the numbers of other libraries."""
    kind = typing.get_origin(hint) or hint
    if inspect.isclass(kind) and is_ours(kind) and not getattr(kind, "_is_protocol", False):
        yield kind
    for part in typing.get_args(hint):
        yield from classes_in(part)


def results_of(function):
    hint = function.__annotations__.get("return")
    return classes_in(eval(hint, inspect.unwrap(function).__globals__) if isinstance(hint, str) else hint)


def surface():
    """By name: the public names, the classes that they return, the members of those, and so on."""
    waiting = [getattr(module, name) for module in (fs, fs.testing) for name in module.__all__] + NUMBERS
    found = {}
    while waiting:
        thing = waiting.pop()
        own = function_of(thing)
        name = f"{own.__module__.removeprefix('fluidsym.')}.{own.__qualname__}"
        if name not in found:
            found[name] = thing
            waiting += members_of(thing).values() if inspect.isclass(thing) else results_of(own)
    return dict(sorted(found.items()))


def parameters_of(thing):
    """For a class, those of its constructor if users call that, and else its fields."""
    if not inspect.isclass(thing):
        names = inspect.signature(function_of(thing)).parameters
    elif thing.__name__ in fs.__all__ and not issubclass(thing, Exception | Readable):
        names = inspect.signature(thing).parameters
    else:
        names = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        names += getattr(thing, "_fields", ())
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def section(text, title):
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)*)", text + "\n", re.M)
    return found[1] if found else ""


def entries(text):
    return re.findall(r"^    \**(\w+):", section(text, "Args") + section(text, "Attributes"), re.M)


def borrowed_names(source):
    """Doctests see the globals of their module, which a user who pastes the example has not."""
    tables = [top := symtable.symtable(source, "example", "exec")]
    for table in tables:
        tables += table.get_children()
    used = {s.get_name() for table in tables for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    return sorted(used - bound - set(dir(builtins)))


def faults(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text:
        return ["no docstring"]
    found = [f"the parameter {name} is not described" for name in parameters_of(thing) if name not in entries(text)]
    if not inspect.isclass(thing):
        found += [f"there is no parameter {name}" for name in entries(text) if name not in parameters_of(thing)]
    examples = doctest.DocTestParser().get_examples(section(text, "Examples"))
    if not any(example.want for example in examples if doctest.SKIP not in example.options) and not (
        examples and any("assert" in example.source for example in examples)
    ):
        found.append("no example that checks a result")
    source = "".join(example.source for example in examples)
    return found + [f"the example does not define {name}" for name in borrowed_names(source)]


SURFACE = surface()


def test_all_that_is_public_is_documented():
    assert {name: found for name, thing in SURFACE.items() if (found := faults(thing))} == {}


def test_the_walk_reaches_every_group_of_measures():
    for module in pkgutil.walk_packages(fs.__path__, "fluidsym."):
        if module.name.startswith(("fluidsym.measures.", "fluidsym.verify.simulation.")):
            importlib.import_module(module.name)
    groups = [Readable]
    for group in groups:
        groups += filter(is_ours, group.__subclasses__())
    reached = [thing for thing in SURFACE.values() if inspect.isclass(thing)]
    public = [group for group in groups if not group.__name__.startswith("_")]
    assert len(public) > 20
    assert [group for group in public if not any(issubclass(kind, group) for kind in reached)] == []


def test_help_shows_inherited_and_decorated_members():
    for kind in filter(inspect.isclass, SURFACE.values()):
        shown = pydoc.render_doc(kind, renderer=pydoc.plaintext)
        summaries = {name: (member.__doc__ or "?").split("\n")[0] for name, member in members_of(kind).items()}
        assert [name for name, summary in summaries.items() if summary not in shown] == [], kind


GOOD = "Twice x.\n\nArgs:\n    x: a number.\n\nExamples:\n    >>> import math\n    >>> 2 * math.inf\n    inf"


@pytest.mark.parametrize(
    "text, expected",
    [
        (GOOD, []),
        (None, ["no docstring"]),
        (GOOD.replace("x: a", "y: a"), ["the parameter x is not described", "there is no parameter y"]),
        (GOOD.partition("\n\nExamples")[0], ["no example that checks a result"]),
        (GOOD.removesuffix("\n    inf"), ["no example that checks a result"]),
        (GOOD.replace("import math", "import cmath"), ["the example does not define math"]),
    ],
)
def test_a_fault_is_noticed(text, expected):
    def twice(x):
        return 2 * x

    twice.__doc__ = text
    assert faults(twice) == expected


def test_an_escape_pickled_under_its_former_module_opens():
    stored = pickle.dumps(fs.two_state(1, 1, 1, 1).solve(5).escape(1, 2), protocol=0)
    assert b"measures.escape\n" in stored
    assert pickle.loads(stored.replace(b"measures.escape\n", b"measures.excursions\n")).mean("up") == pytest.approx(4)
