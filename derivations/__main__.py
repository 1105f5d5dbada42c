"""Runs every derivation, and writes its page to docs/derivations."""

from pathlib import Path

from derivations import pages

if __name__ == "__main__":
    for name, page in pages().items():
        path = Path(__file__).parent.parent / "docs" / "derivations" / f"{name}.md"
        path.write_text(page, encoding="utf-8")
        print(f"verified {name}")
