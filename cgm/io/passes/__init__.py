"""From fields to checked rows, by one set of rules for text and for typed columns."""
