"""An event-driven simulator. It shares the checked model with the solvers, and no formula."""
