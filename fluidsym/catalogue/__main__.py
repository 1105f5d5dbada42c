"""Prints the table of docs/measures.md."""

from fluidsym.catalogue.listing import as_markdown

if __name__ == "__main__":
    print(as_markdown())
