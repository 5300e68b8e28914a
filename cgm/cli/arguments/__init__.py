"""The command line: what a table of problems is made of, its flags, and the parser."""
