"""The public measures of a solved queue."""
