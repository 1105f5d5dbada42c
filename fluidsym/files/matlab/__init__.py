"""MATLAB and Octave scripts, read as data: nothing is run.

`tokens` cuts the text into statements, `statements` finds what each one assigns and reads, and `script` computes those
that the model depends on, through `expressions`, `functions` and `matrices`.
"""
