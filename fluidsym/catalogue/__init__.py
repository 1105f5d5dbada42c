"""Every measure, with its meaning and where it is offered. It imports no number library.

`fluidsym measures`, the parser's hints and the table in docs/measures.md all come from here.
"""
