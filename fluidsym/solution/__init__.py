"""The public measures, and the driver that keeps the digits promise."""
