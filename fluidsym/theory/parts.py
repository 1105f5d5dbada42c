"""A store for the parts of a theory that have been built."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Part = TypeVar("Part")


class Parts:
    def __init__(self) -> None:
        self._parts: dict[Hashable, Any] = {}

    def part(self, key: Hashable, build: Callable[[], Part]) -> Part:
        """What `build` makes, kept under `key`."""
        if key not in self._parts:
            self._parts[key] = build()
        return self._parts[key]
