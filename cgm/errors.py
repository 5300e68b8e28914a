"""The errors that every layer shares. This module loads nothing, so the commands can use it early."""

from collections.abc import Iterable


class Error(Exception):
    """The base class of the errors that cgm and pram raise.

    Attributes:
        cause: What went wrong, without the row numbers.
        rows: The global numbers of the rows involved, if any.
        status: The exit status that the commands use for this error.
    """

    status = 1

    def __init__(self, cause: str, rows: Iterable[int] = ()) -> None:
        self.cause = cause
        self.rows = tuple(int(row) for row in rows)
        super().__init__(cause, self.rows)

    def __str__(self) -> str:
        place = " and ".join(f"row {row}" for row in self.rows)
        return f"{place}: {self.cause}" if place else self.cause


class InputError(Error, ValueError):
    """The input or the options are invalid. Public functions raise it on every rank."""

    status = 2


class TooLarge(InputError):
    """The answer would have more rows than its `limit` allows."""


class Ambiguous(InputError):
    """The input can be read in two ways. The message names the options that say which."""


class NoSuchFeature(InputError):
    """No row has any of the feature types that were asked for."""


class OutOfMemory(Error):
    """Something that cannot spill to disk would pass a rank's memory limit."""


class WrongAnswer(Error):
    """Raised on every rank when a checker cannot prove an answer. `rows` has the offending rows, if any."""


class NoSolution(Error):
    """The input is valid, but the problem has no answer on it. Raised on every rank."""

    status = 3


class Timeout(Error):
    """This rank waited longer than `Comm.timeout` for the others. The job can only abort."""
