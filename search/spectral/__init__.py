"""The measures by eigenvectors, spelled as a solution spells them. Nothing here calls fluidsym.

Numbers are FLINT's complex floats at the working precision, and their radii mean nothing. Cancellation is paid for with
precision, and the callers find the error by raising it.
"""
