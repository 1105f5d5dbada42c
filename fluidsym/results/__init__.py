"""The numbers and matrices that users get, and how they print."""
