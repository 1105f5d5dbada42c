"""From text in any notation to one stream of tokens, and from words to the symbols that they spell."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from fluidsym.model.syntax import Token


class Glued(Token):
    """A token with no space before it."""


_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
GREEK = {name: chr(0x3B1 + k) for k, name in enumerate(_GREEK_NAMES.split())}
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()}
# What people call a symbol where lambda is a keyword.
_LAMBDAS = ("lam", "lamb", "lamda", "lambd", "lmbda")

_MARKS = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MIDDLE DOT}": "*",
    "\N{DOT OPERATOR}": "*",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{ASTERISK OPERATOR}": "*",
    "\N{DIVISION SIGN}": "/",
    "\N{FRACTION SLASH}": "/",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∞": " oo ",
    "√": " sqrt ",
    "∑": r"\sum",
    "∫": r"\int",
}
_COMMANDS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("dfrac", "tfrac", "cfrac"), r"\frac"),
    **dict.fromkeys(("dbinom", "tbinom"), r"\binom"),
    **dict.fromkeys(("quad", "qquad", "displaystyle", "textstyle", "limits", "nolimits"), ""),
    **{f"var{name}": GREEK[name] for name in ("epsilon", "theta", "rho", "phi")},
    **GREEK,
    "div": "/",
    "lt": "<",
    "gt": ">",
    "infty": "oo",
    "vert": "|",
    "land": "and",
    "lor": "or",
    "lbrace": "(",
    "rbrace": ")",
}
_STRUCTURAL = ("frac", "binom", "sqrt", "sum", "prod", "int", "lvert", "rvert", "lfloor", "rfloor", "lceil", "rceil")
_TOKEN = re.compile(
    r"""(?P<space>\s*)(?:
        (?P<number>(?:[0-9]+(?:_[0-9]+)*(?:\.(?![/^]|\*(?!\*))[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<command>\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\\\)
      | (?P<name>(?:[^\W\d_]|(?<![\w)}\]])_(?=[^\W\d]))(?:[^\W_]|_(?!\{))*)
      | (?P<mark>\*\*|\.[*/^]|[<>=!~]=|&&|\S)
    )""",
    re.VERBOSE,
)


def tokens(text: str) -> list[Token]:
    """Of the kinds number, name, command and mark. `text` has been through `normalised`."""
    found = []
    for match in _TOKEN.finditer(text.strip()):
        kind = str(match.lastgroup)
        found.append((Token if match["space"] else Glued)(kind, match[kind]))
    return found


def normalised(text: str) -> str:
    """Without what only serves the layout, and with one spelling for each mark and letter."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ]+", lambda m: f"^({m[0]})", text)
    text = re.sub("[₀-₉]+", lambda m: f"_{m[0]}", text)
    text = re.sub("[¼-¾⅐-⅞]", lambda m: f"({m[0]})", text)
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans(_MARKS))
    text = re.sub(r"\b(?:np|numpy|math|sp|sympy|mp|mpmath)\.(?=[A-Za-z])", "", text)
    text = re.sub(r"\\\\(?:\[[^\]]*\])?", "\0", text)
    text = re.sub(r"\$|\\[\[\](),;:! ]|\\(?:begin|end)\{(?:equation|displaymath)\*?\}", " ", text)
    text = re.sub(r"\\(left|[bB]igg?l)\s*(?:\||\\vert\b)", r"\\lvert ", text)
    text = re.sub(r"\\(right|[bB]igg?r)\s*(?:\||\\vert\b)", r"\\rvert ", text)
    text = re.sub(r"\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])\s*", "", text)
    text = re.sub(r"\\(?:mathrm|mathit|mathbb|mathbf|textrm|text|operatorname)\s*\{([^{}]*)\}", r" \1 ", text)
    text = re.sub(r"\{\\rm\s([^{}]*)\}", r" \1 ", text).replace(r"\{", "(").replace(r"\}", ")")
    text = re.sub(r"\\([A-Za-z]+)", _command, text)
    # A subscript belongs to its name, unless that is a sum or an integral.
    text = re.sub(r"(\\?[^\W\d_]+)\s*_\s*(?:\{([\w\s,]*)\}|(?=\w))", _subscripted, text)
    return text.replace("\0", r" \\ ").strip().rstrip(".,; ")


def _command(match: re.Match[str]) -> str:
    name = match[1]
    if name in _COMMANDS:
        return f" {_COMMANDS[name]}"
    return match[0] if name in (*_STRUCTURAL, "begin", "end") else f" {name}"


def _subscripted(match: re.Match[str]) -> str:
    if match[1].startswith("\\"):
        return re.sub(r"\s*_", "_", match[0], count=1)
    return f"{match[1]}_" + ("" if match[2] is None else re.sub(r"[\s,]", "", match[2]) + " ")


def spellings(names: Iterable[str]) -> dict[str, set[str]]:
    """For each way to write a name, the names that it may mean. A name as it stands means only itself."""
    names, latin = list(names), {letter: name for name, letter in GREEK.items()}
    found: dict[str, set[str]] = {}
    for name in names:
        parts = re.fullmatch(r"(_?[^\W\d_]+)_?(.*)", unicodedata.normalize("NFKC", name))
        stem, index = (parts[1], re.sub(r"[{},]", "", parts[2])) if parts else (name, "")
        word = "lambda" if stem in _LAMBDAS else latin.get(stem, stem)
        for head in {stem, word, GREEK.get(word, word)}:
            tails = {f"_{own}" for own in (index, GREEK.get(index, index))} | ({index} if index.isdigit() else set())
            for tail in tails if index else [""]:
                found.setdefault(head + tail, set()).add(name)
    return found | {name: {name} for name in names}


def splits(word: str, parts: Collection[str], last_parts: Collection[str] = ()) -> list[list[str]]:
    """Up to two ways to write `word` as `parts` in a row. It may also end with one of `last_parts`."""
    ways: dict[int, list[list[str]]] = {len(word): [[]]}
    for start in reversed(range(len(word))):
        heads = {part for part in parts if word.startswith(part, start)} | {word[start:]}.intersection(last_parts)
        ways[start] = [[head, *rest] for head in sorted(heads) for rest in ways[start + len(head)]][:2]
    return ways[0]
