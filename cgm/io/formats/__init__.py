"""The text formats, one per module. `known` lists them, and `detect` chooses one for a file."""
