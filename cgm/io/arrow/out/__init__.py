"""Results as typed columns."""
