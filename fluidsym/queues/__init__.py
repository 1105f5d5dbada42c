"""The public ways to make a queue: by its matrices, by a builder, or from a file."""
