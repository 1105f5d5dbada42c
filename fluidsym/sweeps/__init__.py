"""Tables of measures over a grid of parameters."""
