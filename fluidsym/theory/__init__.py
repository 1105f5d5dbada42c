"""The formulas of the papers, each written once over the arithmetic interface."""
