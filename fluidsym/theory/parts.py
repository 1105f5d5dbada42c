"""Things that are built from a theory or a process when first needed, and then kept with it."""

from collections.abc import Callable, Hashable
from typing import Concatenate, ParamSpec, Self, TypeVar, cast

Part = TypeVar("Part")
Arguments = ParamSpec("Arguments")


class Parts:
    def __init__(self) -> None:
        self._parts: dict[Hashable, object] = {}

    def made(
        self, build: Callable[Concatenate[Self, Arguments], Part], *arguments: Arguments.args, **named: Arguments.kwargs
    ) -> Part:
        """build(self, *arguments), worked out once. `build` is a class or a named function."""
        key = (build, arguments, tuple(named.items()))
        if key not in self._parts:
            self._parts[key] = build(self, *arguments, **named)
        return cast(Part, self._parts[key])
