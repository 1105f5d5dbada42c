"""Solvers that know no queues. Wherever they can, they add and multiply but never subtract."""
