"""Guillemin and Sericola, fluid queues driven by countable chains."""
