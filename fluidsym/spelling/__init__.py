"""Measures written as text, and arithmetic on them."""
