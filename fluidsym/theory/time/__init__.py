"""Measures in time. Each transform is written once, and evaluated in whichever `Domain` is needed."""
