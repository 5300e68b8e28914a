"""The command line: the types of a table of problems, the flags, and the parser."""
