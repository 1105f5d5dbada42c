"""Many values of one function, on several cores.

Forked copies of this process work through the list from its end, while this one starts at the front and takes what they
have sent. It never waits for them, so a copy that fails or hangs costs only its help.

`FLUIDSYM_PROCESSES` in the environment sets how many processes may work; 1 turns this off.
"""

from __future__ import annotations

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from time import monotonic
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from fluidsym.progress import steps

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")
_Sent = TypeVar("_Sent")

# In seconds, the work that makes one more process worth its start.
_LEAST_SHARE = 0.15
_MOST_PROCESSES = 8
_TIMED_ITEMS = 3


class Codec(NamedTuple, Generic[_Value, _Sent]):
    """To and from something that pickles."""

    encode: Callable[[_Value], _Sent]
    decode: Callable[[_Sent], _Value]


def _allowed() -> int:
    """A worker of somebody's pool has no cores to spare, and only Linux forks safely."""
    if sys.platform != "linux" or ((pool := sys.modules.get("multiprocessing")) and pool.parent_process()):
        return 1
    wish = os.environ.get("FLUIDSYM_PROCESSES", "")
    return min(len(os.sched_getaffinity(0)), int(wish) if wish.isdecimal() else _MOST_PROCESSES)


@contextmanager
def _forked(work: Callable[[Connection], None]) -> Iterator[Connection]:
    from multiprocessing import Pipe

    receiver, sender = Pipe(duplex=False)
    with receiver:
        with sender:
            # The warning is of a copy that may hang, which does no harm here.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                child = os.fork()
            if child == 0:
                try:
                    receiver.close()
                    work(sender)
                finally:
                    os._exit(0)
        try:
            yield receiver
        finally:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def on_all_cores(
    function: Callable[[_Item], _Value], items: Sequence[_Item], codec: Codec[_Value, _Sent], what: str
) -> list[_Value]:
    values: dict[int, _Value] = {}
    receivers: list[Connection] = []

    def helping(first: int, stride: int) -> Callable[[Connection], None]:
        def work(sender: Connection) -> None:
            for index in range(len(items) - 1 - first, _TIMED_ITEMS, -stride):
                sender.send((index, codec.encode(function(items[index]))))

        return work

    with ExitStack() as copies:
        start = monotonic()
        for index in steps(range(len(items)), what):
            if index == _TIMED_ITEMS:
                shares = int((monotonic() - start) * (len(items) / index - 1) / _LEAST_SHARE)
                with suppress(OSError):
                    for first in range(count := min(shares, _allowed()) - 1):
                        receivers.append(copies.enter_context(_forked(helping(first, count))))
            for receiver in receivers:
                with suppress(EOFError, OSError):
                    while receiver.poll():
                        place, sent = receiver.recv()
                        values.setdefault(place, codec.decode(sent))
            if index not in values:
                values[index] = function(items[index])
    return [values[index] for index in range(len(items))]
