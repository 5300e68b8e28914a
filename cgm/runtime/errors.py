"""The errors that the manual names under `cgm.runtime`. Our own code takes them from `cgm.errors`."""

from cgm.errors import Error, InputError, NoSolution, Timeout

__all__ = ["Error", "InputError", "NoSolution", "Timeout"]
