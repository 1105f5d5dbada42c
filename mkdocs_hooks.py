"""What MkDocs needs so that the manual's pages read the same on the site as in the repository."""

import html
import logging
import re

import griffe
from latex2mathml.converter import convert

_LOG = logging.getLogger("mkdocs.hooks")
_DOCTEST = re.compile(r"^( *)>>> .*(?:\n.+)*", re.M)
_MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


class FencedDoctests(griffe.Extension):
    """Show doctests as code also outside a section "Examples", where Markdown would take them for quotations."""

    def on_object(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring and "Examples:" not in obj.docstring.value:
            obj.docstring.value = _DOCTEST.sub(r"\1```pycon\n\g<0>\n\1```", obj.docstring.value)


def on_page_markdown(markdown: str, **_: object) -> str:
    """Colour a doctest as a session, and drop the blank line that tells doctest where it ends."""
    return re.sub(r"```python\n(>>> .*?)\n+```", r"```pycon\n\1\n```", markdown, flags=re.S)


def on_page_content(content: str, **_: object) -> str:
    """Turn TeX into MathML, which a browser draws with no script."""
    return _MATHEMATICS.sub(_as_mathml, content)


def _as_mathml(match: re.Match[str]) -> str:
    tag, tex = match[1], html.unescape(match[2])
    mathml = convert(tex, display="block" if tag == "div" else "inline")
    for command in re.findall(r">(\\[A-Za-z]+)<", mathml):
        _LOG.warning("%s is not understood in %s", command, tex)
    return f'<{tag} class="mathematics">{mathml}</{tag}>'
