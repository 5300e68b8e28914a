"""`cgm.scan`: every problem as a method, from files to files. The command is argparse over these methods.

A `Scan` and a `Result` only describe the work. A `Job` does one rank's part of it when the result is written
or its summary is asked for: it opens the files as a row source, and runs a function of `answers`.
"""
