"""Guillemin, Remiche and Sericola, busy period, congestion and loss."""
