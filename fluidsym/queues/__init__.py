"""The public ways to make a queue: by its matrices, or by a builder."""
