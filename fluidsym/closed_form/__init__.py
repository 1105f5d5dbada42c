"""What only SymPy can do: the solvers of the theory, in closed form."""
