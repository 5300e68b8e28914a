"""One rank's work on a problem: read, solve, check, write."""
