"""The prose of the pages that the checks write. A comment `<!-- name -->` marks the place of a computed part."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
_PLACE = re.compile(r"<!-- (\S+) -->")


def filled(name: str, parts: dict[str, str], command: str) -> str:
    text = (Path(__file__).parent / name).read_text(encoding="utf-8")
    if unmatched := set(_PLACE.findall(text)) ^ set(parts):
        raise ValueError(f"papers_check/pages/{name} needs one place for each part; see {', '.join(sorted(unmatched))}")
    return _PLACE.sub(lambda place: parts[place[1]], text) + f"\nWritten by `{command}`.\n"


def table(head: list, *rows: list) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (head, ["---"] * len(head), *rows))
