"""The values of `--vary`."""

import math
import re
from typing import Any

import click

from fluidsym import limits

# A name in quotes may hold commas.
_ITEM = r"""\s*('[^']*'|"[^"]*"|[^,]*?)\s*,"""


def grid_values(name: str, text: str, takes_phases: bool = False) -> list[Any]:
    from fluidsym.model.messages import naming
    from fluidsym.model.syntax import parse_expression

    values: list[Any] = []
    with naming(f"--vary {name}"):
        for item in re.findall(_ITEM, text + ","):
            if takes_phases and not re.fullmatch(r"[-+*/:\d\s]*", item):
                values.append(item[1:-1] if item[0] == item[-1] and item[0] in "'\"" else item)
                continue
            if item.lower().lstrip("+") in ("inf", "infinity", "oo"):
                values.append(math.inf)
                continue
            numbers = [parse_expression(part) for part in item.split(":")]
            if len(numbers) == 1:
                values += numbers
                continue
            start, stop, step = numbers if len(numbers) == 3 else (*numbers[:2], 1)
            is_real = all(hasattr(number, "denominator") for number in numbers)
            if len(numbers) > 3 or not is_real or not step or (count := (stop - start) // step) < 1:
                raise click.UsageError(f"--vary {name}: a range is start:stop:step, as in 0.5:0.9:0.1")
            limits.check(count, limits.SWEEP_POINTS, "the number of points")
            values += [start + k * step for k in range(count + 1)]
    return values
