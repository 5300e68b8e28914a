"""The compiled loops of the readers and writers."""
