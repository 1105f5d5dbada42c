"""The thresholds and jumps of a script, two struct arrays, as plain variables: jumps(2).rates becomes jumps.2.rates."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from fluidsym.files.keys import JUMP_FIELDS, LAW_KEYS
from fluidsym.files.matlab.tokens import Token, depths

# Other spellings are followed too, so that they are refused and not passed over.
_THRESHOLDS, _JUMPS = r"(?:.*\.)?(?i:th?resh+olds?)", r"(?:.*\.)?(?i:jumps?)"
_NAME = rf"(?:{_THRESHOLDS}|{_JUMPS})"
_LAW = re.compile(rf"{_JUMPS}\.[0-9]+\.size|(?:.*\.)?(?:{'|'.join(LAW_KEYS)})")
_ARRAY = re.compile(rf"({_NAME})(\.[^0-9].*)?")
_EMPTY = ("[]", "{}", "struct", "struct()", "struct([])")


def is_thresholds(name: str) -> bool:
    """Whether it is the whole array, or one of its elements."""
    return bool(re.fullmatch(rf"{_THRESHOLDS}(\.[0-9]+)?", name))


def is_jumps(name: str) -> bool:
    return bool(re.fullmatch(rf"{_JUMPS}(\.[0-9]+)?", name))


def loses_jumps(target: list[Token], expression: list[Token], names: Collection[str]) -> bool:
    """Whether an assignment that is not read field by field sets jumps, or changes those among `names`."""
    if not is_jumps(whole := target[0].text) or (is_empty(expression) and not target[1:]):
        return False
    fields = {after.text.partition(".")[0] for before, after in pairwise(target) if before.text == "."}
    texts = {token.text[1:-1] for token in expression if token.kind == "string"}
    has_sizes = any(name.startswith(whole + ".") and ".size." in name for name in names)
    return has_sizes or "size" in fields or len(texts.intersection(JUMP_FIELDS)) > 1


def is_empty(expression: list[Token]) -> bool:
    return "".join(token.text for token in expression) in _EMPTY


def with_numbered_elements(tokens: list[Token]) -> list[Token]:
    renamed, k = [], 0
    while k < len(tokens):
        token, k = tokens[k], k + 1
        if token.kind == "name" and (match := _ARRAY.fullmatch(token.text)):
            opener, index, closer, *after = [*(own.text for own in tokens[k : k + 5]), *[""] * 5]
            if match[2]:
                token = token._replace(text=f"{match[1]}.1{match[2]}")
            elif opener + closer in ("()", "{}") and re.fullmatch("[1-9][0-9]{0,5}", index):
                if after[0] == "." and after[1][:1].isalpha():
                    token, k = token._replace(text=f"{token.text}.{index}.{after[1]}"), k + 5
                elif after[:2] == ["=", "struct"]:
                    token, k = token._replace(text=f"{token.text}.{index}"), k + 3
        renamed.append(token)
    return renamed


def fields_of(target: Token, expression: list[Token]) -> Iterator[tuple[Token, list[Token]]]:
    """The assignments that `target = struct('name', value, ...)` stands for, and none for anything else."""
    inside = depths(expression)[1:-1]
    is_array = is_thresholds(target.text) or is_jumps(target.text)
    if (
        not (is_array or _LAW.fullmatch(target.text))
        or [own.text for own in expression[:2]] != ["struct", "("]
        or 0 in inside
    ):
        return
    arguments: list[list[Token]] = [[]]
    for token, depth in zip(expression[2:-1], inside[1:], strict=True):
        if (token.text, depth) == (",", 1):
            arguments.append([])
        else:
            arguments[-1].append(token)
    names, values = arguments[::2], arguments[1::2]
    if len(names) == len(values) and all([own.kind for own in name] == ["string"] for name in names):
        element = target.text if target.text[-1].isdigit() or not is_array else f"{target.text}.1"
        for (name,), value in zip(names, values, strict=True):
            yield target._replace(text=f"{element}.{name.text[1:-1]}"), value
