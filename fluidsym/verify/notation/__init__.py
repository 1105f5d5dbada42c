"""Formulas as people type them: Python, MATLAB, LaTeX and Unicode. They are parsed, never run."""
