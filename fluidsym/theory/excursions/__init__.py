"""What happens inside a busy period, exits from an interval, and loss (GRS, and LN section 8)."""
