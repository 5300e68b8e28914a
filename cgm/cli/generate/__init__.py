"""`cgm generate`: seeded inputs, written to a file."""
