"""Independent routes and helpers that the tests share."""
