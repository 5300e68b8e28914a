"""The text formats, one a file. `known` lists them, and `detect` chooses."""
