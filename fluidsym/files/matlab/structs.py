"""The thresholds of a script, a struct array, as plain variables: thresholds(2).level becomes thresholds.2.level."""

import re
from collections.abc import Iterator

from fluidsym.files.matlab.tokens import Token, depths

# Other spellings are followed too, so that they are refused and not passed over.
_NAME = r"(?:.*\.)?(?i:th?resh+olds?)"
_ARRAY = re.compile(rf"({_NAME})(\.[^0-9].*)?")
_EMPTY = ("[]", "{}", "struct", "struct()", "struct([])")


def is_thresholds(name: str) -> bool:
    """Whether it is the whole array, or one of its elements."""
    return bool(re.fullmatch(rf"{_NAME}(\.[0-9]+)?", name))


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
    if not is_thresholds(target.text) or [own.text for own in expression[:2]] != ["struct", "("] or 0 in inside:
        return
    arguments: list[list[Token]] = [[]]
    for token, depth in zip(expression[2:-1], inside[1:], strict=True):
        if (token.text, depth) == (",", 1):
            arguments.append([])
        else:
            arguments[-1].append(token)
    names, values = arguments[::2], arguments[1::2]
    if len(names) == len(values) and all([own.kind for own in name] == ["string"] for name in names):
        element = target.text if target.text[-1].isdigit() else f"{target.text}.1"
        for (name,), value in zip(names, values, strict=True):
            yield target._replace(text=f"{element}.{name.text[1:-1]}"), value
