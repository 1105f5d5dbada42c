"""The four kinds of answer: each runs a formula of the theory, and keeps its own promise."""
