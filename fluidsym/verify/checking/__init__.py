"""The parts of `check_formula`: where a formula must hold, which points are tried, its values there, and proofs."""
