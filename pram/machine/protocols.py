"""Interfaces of the machine, its arrays and its open step, so that lower modules need not import them."""

from contextlib import AbstractContextManager
from types import EllipsisType
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from cgm.runtime import Comm
from pram.machine.cost import Ledger
from pram.machine.models import Model

Write = tuple[NDArray[Any], EllipsisType | NDArray[Any], NDArray[Any]]
"""Memory, where in it (everywhere, under a mask, or at listed cells), and the values."""


class Memory(Protocol):
    """A shared array."""

    name: str
    _number: int
    _cells: NDArray[Any]

    @property
    def dtype(self) -> np.dtype[Any]: ...
    def __len__(self) -> int: ...


class Host(Protocol):
    """The machine that runs a step."""

    comm: Comm
    model: Model
    processors: int | None
    preparations: dict[str, float]
    _ledger: Ledger

    @property
    def steps(self) -> int: ...
    @property
    def _step(self) -> object: ...
    def _salt(self, draw: int) -> int: ...
    def _bitmap(self, bits: int) -> NDArray[np.uint8]: ...


class OpenStep(Protocol):
    """See `Step`."""

    machine: Host
    comm: Comm
    width: int
    here: range
    run: range
    mask: NDArray[np.bool_] | None
    branches: list[object]

    def claim(self, register: Any) -> None: ...
    def count_operation(self) -> None: ...
    def only(self, condition: Any) -> AbstractContextManager[None]: ...
    def violation(self, rule: str, array: Memory, cell: int, culprits: list[int]) -> Exception: ...
