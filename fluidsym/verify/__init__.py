"""Independent checks of the solvers and of users' own work."""
