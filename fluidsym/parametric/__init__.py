"""A measure as a function of one parameter: its derivatives, and where it meets a target."""
