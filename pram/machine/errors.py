"""The two ways in which a PRAM program can be wrong."""

from cgm.errors import Error


class ProgramError(Error):
    """The program does something that no PRAM step can, whatever its input."""


class AccessViolation(Error):
    """An access broke the model's rules. Every rank raises the same error.

    Attributes:
        rule: "concurrent read", "concurrent write", "write of different values" or "address out of range".
        step: the step's number, from 1.
        array: the array's name.
        cell: the lowest cell in conflict, or the address that is out of range.
        processors: two processors in conflict, or the first one that is out of range.
    """

    rule: str
    step: int
    array: str
    cell: int
    processors: tuple[int, ...]
    _array_number: int  # Names may repeat.
