"""Reference values for other solvers, and the grades of their answers."""
