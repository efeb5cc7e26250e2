"""One file per rule. Each has `apply(problem)`, and stops as soon as the problem is refuted."""
