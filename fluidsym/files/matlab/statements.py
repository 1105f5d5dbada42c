"""What each statement of a script assigns, and from what. Whatever could change a variable unseen is refused."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from fluidsym.files.keys import JUMP_FIELDS, JUMP_FORM, THRESHOLD_FORM
from fluidsym.files.matlab.functions import FUNCTIONS
from fluidsym.files.matlab.structs import (
    fields_of,
    is_empty,
    is_jumps,
    is_thresholds,
    loses_jumps,
    with_numbered_elements,
)
from fluidsym.files.matlab.tokens import Token, depths, fail, tokenised


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CONTROL = _names(
    """if elseif else end endif for parfor endfor while endwhile do until switch case otherwise endswitch try catch
    end_try_catch unwind_protect function endfunction classdef break continue return exit quit error spmd"""
)
_SETS_VARIABLES = _names("eval evalc evalin assignin feval builtin keyboard")
# These set variables only if their result is not assigned.
_LOADS_VARIABLES = _names("load run source uiimport uiopen")
_HARMLESS = _names(
    """addpath assert axis bar beep box BuToolsInit cd cla clc clf close colorbar colormap dbstop diary disp display doc
    drawnow echo fclose fflush figure format fprintf graphics_toolkit grid help hist histogram hold legend loglog more
    mkdir pause pkg plot print printf puts pwd rng save saveas semilogx semilogy set shg sprintf stairs stem subplot
    text tic title toc warning who whos xlabel xlim ylabel ylim"""
)
_ASSIGNMENT = re.compile(r"(\.?(?:\*\*|[*/\\^])|[-+|&])?=")


@dataclass(eq=False)
class Assignment:
    """name(index) operator= expression."""

    name: str
    line: int
    expression: list[Token]
    index: list[Token] = field(default_factory=list)
    operator: str = ""
    # The assignments in force for the variables that it reads, and how many others read this one.
    inputs: dict[str, Assignment] = field(default_factory=dict)
    readers: int = 0
    # Why it cannot be computed. That matters only if the model depends on it.
    obstacle: str | None = None


class Statements:
    """The assignments of a script in order, and the last one of each variable. A field `a.b` is a variable."""

    def __init__(self, text: str) -> None:
        self.assignments: list[Assignment] = []
        self.final: dict[str, Assignment] = {}
        # The lines that do something unknown, which cannot change a variable.
        self.skipped: list[int] = []
        self._globals: set[str] = set()
        self._structs: set[str] = set()
        self._cleared: dict[str, Assignment] = {}
        for tokens in tokenised(text):
            self._read(with_numbered_elements(tokens))
        # A script that ends by tidying up still describes a model.
        self.final = self.final or self._cleared

    def _read(self, tokens: list[Token]) -> None:
        first, line = tokens[0], tokens[0].line
        signs = self._assignment_signs(tokens)
        is_free_name = first.kind == "name" and first.text not in self.final
        if is_free_name and first.text in _CONTROL and signs != [1]:
            fail(line, f"{first.text} is not followed, as a script is never run; write the matrices out, or save them")
        if len(signs) > 1:
            fail(line, "write one assignment in each statement")
        for token in tokens[signs[0] if signs else 0 :]:
            if token.text in _SETS_VARIABLES and token.text not in self.final:
                fail(token.line, f"{token.text} could change the model, and a script is never run; remove it")
        if signs:
            self._assign(line, tokens[: signs[0]], tokens[signs[0]].text[:-1], tokens[signs[0] + 1 :])
        elif is_free_name:
            self._command(first, tokens[1:])
        elif first.text == "[":
            self._assign(line, [Token("name", "ans", line)], "", tokens)
        elif tokens[-1].kind == "words":
            fail(line, f"{first.text} is a variable; to set it, write {first.text} = ...")
        elif len(tokens) > 1:
            self.skipped.append(line)
            self._call(line)

    def _assignment_signs(self, tokens: list[Token]) -> list[int]:
        """Their positions outside brackets. Octave's assignments inside an expression are refused."""
        signs, depth = [], 0
        for k, token in enumerate(tokens):
            if token.kind != "mark" or token.text == ",":
                continue
            depth += (token.text in "([{") - (token.text in ")]}")
            if token.text in ("++", "--") and (len(tokens) == k + 1 or _touches_a_name(tokens, k)):
                fail(token.line, f"{token.text} changes a variable in Octave; write a = a + 1, or a - (-b)")
            if _ASSIGNMENT.fullmatch(token.text):
                if not depth:
                    signs.append(k)
                elif tokens[k - 1].kind != "name" or tokens[k - 1].text in self.final:
                    fail(token.line, "an assignment inside brackets changes a variable in Octave; move it out")
        return signs

    def _command(self, name: Token, rest: list[Token]) -> None:
        words = [word.strip("'\"") for token in rest if token.kind != "mark" for word in token.text.split()]
        if name.text in ("clear", "clearvars"):
            if any(token.kind not in ("words", "string", "mark") for token in rest):
                fail(name.line, "write out the names to clear")
            self._clear(words, name.line)
        elif name.text in ("global", "syms"):
            if any("=" in word or word in self.final for word in words):
                fail(name.line, f"declare a name with {name.text} before it gets a value, on a line of its own")
            self._globals |= set(words) if name.text == "global" else set()
        elif name.text in _HARMLESS or (name.text in self._structs and not rest):
            pass
        elif name.text == "run" and re.search(r"\bBuToolsInit\b", " ".join(words)):
            pass  # It sets BuTools' path and flags.
        elif name.text not in _LOADS_VARIABLES and len(rest) > 2 and rest[0].text == "(":
            # With arguments it is a function, which has variables of its own.
            self.skipped.append(name.line)
            self._call(name.line)
        else:
            fail(
                name.line,
                f"{name.text} could set variables, and a script is never run; "
                "remove it, or write an assignment such as Q = [-1 1; 1 -1]",
            )

    def _call(self, line: int) -> None:
        for name in sorted(self._globals & self.final.keys()):
            obstacle = f"the global {name} could be changed here"
            self.final[name] = Assignment(name, line, [], obstacle=obstacle)

    def _clear(self, words: list[str], line: int) -> None:
        options = {word for word in words if word.startswith("-")} - {"-all", "-a", "-v", "-variables"}
        if options - {"-except", "-x"}:
            fail(line, f"the option {min(options)} of clear is not read; write out the names to clear")
        split = min(map(words.index, options), default=len(words))
        patterns = [word for word in words[:split] if word[:1] != "-" and word not in ("all", "variables", "classes")]
        patterns, kept = patterns or ["*"], words[split + 1 :]
        if patterns == ["global"]:
            patterns = sorted(self._globals)

        def matches(name: str, patterns: list[str]) -> bool:
            return any(fnmatchcase(name.partition(".")[0], pattern) for pattern in patterns)

        self._cleared = self.final or self._cleared
        self.final = {n: last for n, last in self.final.items() if matches(n, kept) or not matches(n, patterns)}

    def _assign(self, line: int, target: list[Token], operator: str, expression: list[Token]) -> None:
        if not target or not expression or (target[0].kind != "name" and target[0].text != "["):
            fail(line, "write name = value")
        if len(target) == 1 and not operator and (fields := list(fields_of(target[0], expression))):
            self._forget_fields(target[0].text)
            self.final.pop(target[0].text, None)
            for name_of_field, value in fields:
                self._assign(line, [name_of_field], "", value)
            return
        if loses_jumps(target, expression, self.final):
            fail(line, f"this part of the jumps is not read; write {JUMP_FORM}")
        is_list = target[0].text == "["
        read = [token.text for token in itertools.chain(target[1:], expression) if token.kind == "name"]
        if any(name not in self.final and name not in (*FUNCTIONS, "end") for name in read):
            self._call(line)
        inputs = {name: self.final[name] for name in read if name in self.final}
        obstacle = next(filter(None, map(self._struct_obstacle, read)), None)
        if is_list:
            obstacle = "several results of a function are not computed"
        elif target[1:] and not _is_one_index(target[1:]):
            obstacle = "only a variable, a field or the entries of a matrix can be assigned"
        for name in _targets(target) if is_list else [target[0].text]:
            own = Assignment(name, line, expression, target[1:], operator, dict(inputs), obstacle=obstacle)
            if (target[1:] or operator) and not is_list:
                own.obstacle = obstacle or self._struct_obstacle(name)
                own.inputs |= {name: self.final[name]} if name in self.final else {}
            self._store(own)

    def _struct_obstacle(self, name: str) -> str | None:
        if name not in self.final and ("." in name or name in self._structs):
            return f"{name} is not known: a struct is read field by field, each set as in s.a = 1"
        return None

    def _forget_fields(self, name: str) -> None:
        self.final = {other: last for other, last in self.final.items() if not other.startswith(name + ".")}

    def _store(self, assignment: Assignment) -> None:
        name = assignment.name
        for source in assignment.inputs.values():
            source.readers += 1
        if name in self._structs:
            self._forget_fields(name)
        for struct in itertools.accumulate(name.split(".")[:-1], "{}.{}".format):
            self._structs.add(struct)
            whole = self.final.pop(struct, None)
            if not whole or (not whole.index and is_empty(whole.expression)):
                continue
            if is_thresholds(struct):
                fail(whole.line, f"this part of the thresholds is not read; write {THRESHOLD_FORM}")
            if is_jumps(struct) and set(name.split(".")).intersection(JUMP_FIELDS):
                fail(whole.line, f"this part of the jumps is not read; write {JUMP_FORM}")
        self.final[name] = assignment
        self.assignments.append(assignment)


def _touches_a_name(tokens: list[Token], k: int) -> bool:
    before = tokens[k - 1] if k else tokens[k]
    return "name" in (before.kind, tokens[k + 1].kind) or before.text == ")"


def _is_one_index(tokens: list[Token]) -> bool:
    return tokens[0].text == "(" and depths(tokens).index(0) == len(tokens) - 1


def _targets(tokens: list[Token]) -> list[str]:
    return [t.text for t, depth in zip(tokens, depths(tokens), strict=True) if t.kind == "name" and depth == 1]
