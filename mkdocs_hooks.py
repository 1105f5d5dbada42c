"""What MkDocs needs so that the manual's pages read the same on the site as in the repository."""

import html
import logging
import re

import griffe
from math_core import LatexError, LatexToMathML

_LOG = logging.getLogger("mkdocs.hooks")
_CONVERTER = LatexToMathML()
_DOCTEST = re.compile(r"^( *)>>> .*(?:\n.+)*", re.M)
_MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>([.,;:]?)', re.S)
# Users are handed the objects of these packages, and never construct them.
_RESULTS = ("fluidsym.measures.", "fluidsym.verify.")


class ForUsers(griffe.Extension):
    """Prepares the docstrings for the API reference."""

    def on_object(self, *, obj: griffe.Object, **_: object) -> None:
        """Outside a section "Examples", Markdown would take a doctest for a quotation."""
        if obj.docstring and "Examples:" not in obj.docstring.value:
            obj.docstring.value = _DOCTEST.sub(r"\1```pycon\n\g<0>\n\1```", obj.docstring.value)

    def on_class(self, *, cls: griffe.Class, **_: object) -> None:
        if cls.path.startswith(_RESULTS):
            cls.members.pop("__init__", None)


def on_page_markdown(markdown: str, **_: object) -> str:
    """Colour a doctest as a session, and drop the blank line that tells doctest where it ends."""
    return re.sub(r"```python\n(>>> .*?)\n+```", r"```pycon\n\1\n```", markdown, flags=re.S)


def on_page_content(content: str, **_: object) -> str:
    """Turn TeX into MathML, which a browser draws with no script."""
    return _MATHEMATICS.sub(_as_mathml, content)


def _as_mathml(match: re.Match[str]) -> str:
    tag, tex = match[1], html.unescape(match[2])
    try:
        mathml = _CONVERTER.convert_with_local_state(tex, displaystyle=tag == "div")
    except LatexError as error:
        _LOG.warning("%s", error)
        return match[0]
    # The punctuation goes inside, so that no line starts with it.
    return f'<{tag} class="mathematics">{mathml}{match[3]}</{tag}>'
