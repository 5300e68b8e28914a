"""A rank's memory and disk. Whatever grows with the input is taken from its `Store`."""
