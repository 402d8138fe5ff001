"""From measurements to labels, rhythms and findings: pure functions of tables."""
