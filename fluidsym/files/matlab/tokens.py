"""A script as a list of tokens for each statement, without its comments and continuations."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import naming, quoted

_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+)
      | (?P<number>(?:[0-9][0-9_]*(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*(?:\.[^\W\d]\w*)*)
      | (?P<continuation>\.\.\..*\n?)
      | (?P<comment>[%\#].*)
      | (?P<mark>\.?(?:\*\*|[*/\\^])=?|\.'|[-+=~!<>&|]=|\+\+|--|.|\n)""",
    re.VERBOSE,
)
# In double quotes a backslash escapes in Octave, and is itself in MATLAB.
_STRING = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\\\n]|\\.|"")*+"|"(?:[^"\n]|"")*+" """.rstrip())
# What follows the name in `hold on`, as opposed to `a = 1`, `a (1)`, `a - 1` or `a -= 1`.
_WORDS = re.compile(
    r"""[^\S\n]++(?![=(;,%#\n]|\.\.\.|\+\+|--\W|[-+*/\\^.<>&|~!:']++(?:[\s=]|$)|$)"""
    r"""((?:'[^'\n]*'|"[^"\n]*"|[^;,%#\n])*+)"""
)
_BLOCK_MARK = re.compile(r"[%#]([{}])")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    # One of number, name, string, mark, and words, which are the arguments of a command such as `hold on`.
    kind: str
    text: str
    line: int


def fail(line: int, message: str) -> NoReturn:
    raise ModelError(f"line {line}: {message}")


def tokenised(text: str) -> Iterator[list[Token]]:
    """Inside square and curly brackets, spaces that separate become commas, and line ends semicolons."""
    text = _without_blocks(text)
    tokens: list[Token] = []
    opened: list[Token] = []
    position, line, is_spaced = 0, 1, False
    while match := _TOKEN.match(text, position):
        kind, word, position = str(match.lastgroup), match[0], match.end()
        if kind in ("space", "continuation", "comment"):
            if kind == "comment" and word.rstrip() in ("%{", "#{"):
                fail(line, f"{word} opens a comment in Octave but not in MATLAB; put it on a line of its own")
            # A line that holds only a comment does not end a statement or a row that was continued.
            if kind == "comment" and not text[text.rfind("\n", 0, match.start()) + 1 : match.start()].strip():
                position += 1
            line, is_spaced = line + text.count("\n", match.start(), position), True
            continue
        in_list = bool(opened) and opened[-1].text != "("
        follows_value = bool(tokens) and _ends_a_value(tokens[-1])
        may_separate = in_list and is_spaced and follows_value
        if word == '"' or (word == "'" and (may_separate or not follows_value)):
            string = _STRING.match(text, match.start()) or fail(line, "a string has no closing quote")
            kind, word, position = "string", string[0], string.end()
        if may_separate and _starts_a_value(kind, word, text[position : position + 3]):
            tokens.append(Token("mark", ",", line))

        if word in ("\n", ";", ",") and not opened:
            if tokens:
                yield tokens
            tokens = []
        elif word == "\n":
            tokens += [Token("mark", ";", line)] * in_list
        elif not tokens and word == ">":
            pass  # The prompt, copied with the line.
        else:
            tokens.append(Token(kind, word, line))
            if kind == "mark":
                _match_bracket(tokens[-1], opened)
            elif kind == "name" and len(tokens) == 1 and (words := _WORDS.match(text, position)):
                tokens.append(Token("words", words[1].strip(), line))
                position = words.end()
        line, is_spaced = line + (word == "\n"), word == "\n"
    if opened:
        fail(opened[-1].line, f"{quoted(opened[-1].text)} is never closed")
    if tokens:
        yield tokens


def depths(tokens: list[Token]) -> list[int]:
    """How many brackets are open after each token."""
    steps = ((token.text in ("(", "[", "{")) - (token.text in (")", "]", "}")) for token in tokens)
    return list(itertools.accumulate(steps))


def _ends_a_value(token: Token) -> bool:
    return token.kind != "mark" or token.text in (")", "]", "}", "'", ".'")


def _starts_a_value(kind: str, word: str, following: str) -> bool:
    """[a -b] has two entries, and [a - b] has one."""
    if word in ("+", "-", "++", "--"):
        return not following[:1].isspace() and following != "..."
    return kind != "mark" or word in ("(", "[", "{", "@", "~", "!")


def _match_bracket(token: Token, opened: list[Token]) -> None:
    if token.text in _CLOSERS:
        opened.append(token)
        if len(opened) > limits.NESTING:
            with naming(f"line {token.line}"):
                limits.check(len(opened), limits.NESTING, "the nesting of brackets")
    elif token.text in (")", "]", "}"):
        if not opened:
            fail(token.line, f"{quoted(token.text)} closes nothing")
        if _CLOSERS[(opener := opened.pop()).text] != token.text:
            fail(token.line, f"{quoted(token.text)} does not close the {quoted(opener.text)} of line {opener.line}")


def _without_blocks(text: str) -> str:
    """Each line of a block comment, which may hold others, becomes an empty line comment."""
    lines, opened = text.split("\n"), []
    for k, line in enumerate(lines):
        mark = _BLOCK_MARK.fullmatch(line.strip())
        if mark and mark[1] == "{":
            opened.append(k + 1)
        if opened:
            lines[k] = "%"
        if mark and mark[1] == "}" and opened:
            opened.pop()
    if opened:
        fail(opened[-1], "this block comment is never closed; end it with %} on a line of its own")
    return "\n".join(lines)
