"""A seeded search for wrong values, over hard random models and every measure. See docs/search.md."""
