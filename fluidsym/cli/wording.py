"""The library's advice, which names Python's calls, in the words of the command line."""

import re

# In order, since the last ones would also match parts of the first.
_WORDS = {
    r" \(in Python, rates=\)": "",
    r"solve_exact\(assume=\[\.\.\.\]\) or --assume": "--assume",
    r"solve_float\(\) \(--float\)": "--float",
    r"`assumptions` now lists both; ask each of its own solve_exact\(\)": "both are listed; ask in two commands",
    r"give them values, or solve it exactly": "give them values with --set NAME=VALUE, or use --exact",
    r"give (them|the symbols) values(?! with)": r"give \1 values with --set",
    r"give numbers and use solve\(\)( for its digits)?": "give numbers with --set and use --digits",
    r"give the symbol that value in the model instead": "give the symbol that value with --set instead",
    r"; assume (one|'[^']*' or '[^']*')": r"; --assume \1",
    r"^assume( holds|:)": r"--assume\1",
    r"a value with at\b": "a value with --at",
    r"so at cannot give it a value": "so --at and --set cannot give it a value",
    r"the two ends in between": "the two ends of --between",
    r"^(between|target|upto|seed):": r"--\1:",
    r"^(digits|jobs|order|seed|jumps|upto)(?= must)": r"--\1",
    r"stands in a measure, but has no values": "stands in a measure, but has no values; add --vary or --set",
    r"give the queue a capacity": "give the queue a capacity, as with --set capacity=10",
    r"(the formula holds .*; their symbols are none)$": r"\1. A measure names its argument, as in level.sf(x)",
    r"(parameter rates: cannot read .*)$": r"\1; give a list of rates with --rates 1,-1",
    r"with fewer jobs": "with fewer --jobs",
    r"use jobs=1": "use --jobs 1",
    r"vary must map names, other than 'error', to their values, as in \{.*?\}": "--vary cannot take the name error",
    r"a PhaseType, such as fs\.exponential\(2\), or a dict": "a law, such as {stages = 3, rate = 2}",
    r"start must be an InitialLaw; got": "start= takes a law that only Python can give; got",
    r"lower the rates or give start=": "lower the rates",
    r"(?<![\w'\"])solve_exact\(\)": "--exact",
    r"(?<![\w'\"])solve_enclosed\(\)": "--enclose",
    r"(?<![\w'\"])solve_float\(\)": "--float",
    r"use solve\(\) for its digits": "use --digits for a number",
    r"(?<![\w.'\"])solve\(\)": "--digits",
}
# What a command says in place of the options that it lacks.
_INSTEAD = {
    "--exact": {", or use --exact": ", or use fluidsym solve --exact"},
    "--digits": {"use --digits": "use fluidsym solve --digits"},
    "--float": {"use --float": "use fluidsym solve --float", ". --float": ". fluidsym solve --float"},
}


def in_options(message: str, options: frozenset[str] | None = None) -> str:
    """`options` are those of the running command, if that is known.

    >>> in_options("this quantile solves a transcendental equation; use solve() for its digits")
    'this quantile solves a transcendental equation; use --digits for a number'
    """
    for python, command_line in _WORDS.items():
        message = re.sub(python, command_line, message)
    for option, phrases in _INSTEAD.items():
        for phrase, other in phrases.items() if options is not None and option not in options else ():
            message = message.replace(phrase, other)
    return message
