"""One interface to numbers and matrices, and a module for each library behind it."""
