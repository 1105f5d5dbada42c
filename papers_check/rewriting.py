"""Proof by rewriting: Buchberger's completion for polynomials whose letters do not commute.

Each premise becomes a rule that replaces its longest word. Where two such words overlap, the two ways to rewrite the
overlap give a new rule. Every step subtracts a multiple of a premise, so a claim that rewrites to 0 follows from them.
A rule is divided by its leading coefficient, so the proof leaves out the scalars at which that vanishes.
"""

import heapq
from itertools import count

import sympy

from papers_check.algebra import Term, tidy, with_facts

Polynomial = dict[str, sympy.Expr]
_MOST_RULES = 400


def follows(claim: Term, premises: list[Term]) -> bool:
    """Whether `claim` is 0 wherever all `premises` are. False means only that no proof was found."""
    letters, facts = with_facts([claim, *premises])
    names = {letter: chr(65 + k) for k, letter in enumerate(letters)}
    goal, *known = (
        {"".join(map(names.get, word)): k for word, k in term.words.items()} for term in [claim, *facts, *premises]
    )
    rules: dict[str, Polynomial] = {}
    ticket = count()
    waiting = [(0, next(ticket), polynomial) for polynomial in known]
    for _ in range(_MOST_RULES):
        while waiting and not (rest := _reduced(heapq.heappop(waiting)[2], rules)):
            pass
        if not goal or not (known and rest):
            break
        lead = max(rest, key=_order)
        scale = rest.pop(lead)
        for old in [old for old in rules if lead in old]:
            heapq.heappush(waiting, (0, next(ticket), rules.pop(old) | {old: sympy.S.NegativeOne}))
        rules[lead], rest = {word: tidy(-k / scale) for word, k in rest.items()}, None
        for other in rules:
            for length, difference in [*_overlaps(lead, other, rules), *_overlaps(other, lead, rules)]:
                heapq.heappush(waiting, (length, next(ticket), difference))
        if not waiting or waiting[0][0]:
            goal = _reduced(goal, rules)
    return not _reduced(goal, rules)


def _order(word: str) -> tuple[int, str]:
    return len(word), word


def _add(total: Polynomial, factor: sympy.Expr, left: str, polynomial: Polynomial, right: str) -> Polynomial:
    for word, k in polynomial.items():
        if value := tidy(total.pop(left + word + right, 0) + factor * k):
            total[left + word + right] = value
    return total


def _reduced(polynomial: Polynomial, rules: dict[str, Polynomial]) -> Polynomial:
    todo, done = dict(polynomial), {}
    while todo:
        factor = todo.pop(word := max(todo, key=_order))
        if (lead := next((lead for lead in rules if lead in word), None)) is None:
            done[word] = factor
        else:
            place = word.index(lead)
            _add(todo, factor, word[:place], rules[lead], word[place + len(lead) :])
    return done


def _overlaps(first: str, second: str, rules: dict[str, Polynomial]):
    for shared in range(1, min(len(first), len(second))):
        if first.endswith(second[:shared]):
            one_way = _add({}, sympy.S.One, "", rules[first], second[shared:])
            yield len(first) + len(second) - shared, _add(one_way, -sympy.S.One, first[:-shared], rules[second], "")
