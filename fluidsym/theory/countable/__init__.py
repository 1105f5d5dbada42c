"""Queues driven by infinite Markov chains (GS)."""
