"""One synchronous step: its processors, their operation limits, and its pending writes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.wording import inflected
from pram.machine.errors import AccessViolation, ProgramError
from pram.machine.indexed import IndexedAccess
from pram.machine.layout import block, overlap, preimage
from pram.machine.protocols import Host, Memory, Write
from pram.machine.register import Linear, Operand, Register, Span, words_of
from pram.machine.strided import StridedAccess
from pram.machine.trace import Recorder

# What "O(1) work on O(1) words" means for one processor in one step.
MAX_ACCESSES = 48
MAX_OPERATIONS = 256

Access = StridedAccess | IndexedAccess


class Step:
    """The state of an open `pardo`.

    Its processors are numbered 0 .. width - 1, and this rank runs those in `here`. The
    open `when` blocks enable those in `run` whose `mask` is set.
    """

    def __init__(self, machine: Host, names: range, recorder: Recorder | None = None) -> None:
        self._recorder = recorder
        self.machine, self.comm, self.names = machine, machine.comm, names
        self.number = machine.steps + 1
        self.width = len(names)
        self.here = block(self.width, self.comm.size, self.comm.rank)
        self.run = range(self.width)
        self.mask: NDArray[np.bool_] | None = None
        self.branches = [object()]  # a token for the step itself, and one for each open `when` block
        self.writes: list[Write] = []
        self._accesses = self.operations = 0
        # An address that is used again needs no second routing or check.
        self._routed: dict[Hashable, tuple[Access, Operand]] = {}

    def claim(self, register: Register) -> None:
        """Reject a register from another step, or from a `when` block that has ended."""
        if register._step is not self or self.machine._step is not self:
            raise ProgramError("a register is valid only within its step: store its value in a shared array")
        if register._branch not in self.branches:
            raise ProgramError(
                "a register that is made under when() cannot be read after it, since Python assigns it "
                "in the idle processors too: use where(condition, new, old)"
            )

    def count_operation(self) -> None:
        """Count one local operation against the step's limit."""
        self.operations += 1
        if self.operations > MAX_OPERATIONS:
            raise ProgramError(f"step {self.number} has more than {MAX_OPERATIONS} operations")

    @contextmanager
    def only(self, condition: Register) -> Iterator[None]:
        """Let only the processors that pass `condition` access memory."""
        self.claim(condition)
        outer = self.run, self.mask, self._routed
        if isinstance(condition, Span):
            self.run = overlap(self.run, condition.run)
        else:
            passed = words_of(condition, self).astype(np.bool_, copy=False)
            self.mask = passed if self.mask is None else self.mask & passed
        self._routed = {}
        self.branches.append(object())
        try:
            yield
        finally:
            self.branches.pop()
            self.run, self.mask, self._routed = outer

    def read(self, array: Memory, address: Operand, default: Operand | None = None) -> Register:
        """Read `array`; with a default, an address outside it is allowed and yields that."""
        merge = self.machine.model.concurrent_reads and self.comm.size > 1
        access = self._route(array, address, lenient=default is not None, merge=merge)
        words = array.dtype.type(0) if default is None else self._convert(default, array)
        return Register(self, access.read(array, words))

    def write(self, array: Memory, address: Operand, value: Operand) -> None:
        """Check a write and send it to the cells' owners, where it waits for `commit`."""
        words = self._convert(value, array)
        if words.ndim == 0:
            words = np.broadcast_to(words, len(self.here))
        self.writes += self._route(array, address, lenient=False, merge=False, is_write=True).write(
            array, words
        )

    def commit(self) -> None:
        """Apply the writes, in program order."""
        for memory, cells, values in self.writes:
            if cells is ... or cells.dtype != np.bool_:
                memory[cells] = values
            else:
                np.putmask(memory, cells, values)

    def close(self) -> None:
        """Drop every buffer, since a register that outlives the step still refers to it."""
        self.writes, self._routed = [], {}

    def violation(self, rule: str, array: Memory, cell: int, culprits: list[int]) -> Exception:
        """Describe a broken rule; `culprits` are processors' numbers within the step."""
        processors = tuple(self.names[k] for k in culprits)
        who = inflected("processor", len(processors)) + " " + " and ".join(map(str, processors))
        phase = self.machine._ledger.phase
        error = AccessViolation(
            f"{rule} in step {self.number}{f' ({phase})' if phase else ''} on "
            f"{self.machine.model.upper()}: cell {cell} of array {array.name!r} "
            f"({len(array)} cells), by {who}"
        )
        error.rule, error.step, error.array = rule, self.number, array.name
        error.cell, error.processors, error._array_number = cell, processors, array._number
        return error

    def _touched(self, address: Register, length: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the `pardo` indices of this rank's processors that access a cell, and those cells."""
        numbers, cells = np.arange(self.here.start, self.here.stop), words_of(address, self)
        reaches = (numbers >= self.run.start) & (numbers < self.run.stop) & (cells >= 0) & (cells < length)
        reaches &= True if self.mask is None else self.mask
        return self.names.start + self.names.step * numbers[reaches], cells[reaches]

    def _convert(self, value: Operand, array: Memory) -> NDArray[Any]:
        words = words_of(value, self)
        kind = "b" if type(words) is int and words in (0, 1) else np.asarray(words).dtype.kind
        if kind not in {"b": "b", "f": "biuf"}.get(array.dtype.kind, "biu"):
            raise ProgramError(
                f"array {array.name!r} holds {array.dtype}, not {np.asarray(words).dtype}: "
                "convert with astype()"
            )
        return np.asarray(words, array.dtype)

    def _route(
        self, array: Memory, address: Operand, *, lenient: bool, merge: bool, is_write: bool = False
    ) -> Access:
        self._accesses += 1
        if self._accesses > MAX_ACCESSES:
            raise ProgramError(f"step {self.number} has more than {MAX_ACCESSES} memory accesses")
        if isinstance(address, int | np.integer):
            address = Linear(self, int(address), 0)
        if not isinstance(address, Register):
            raise ProgramError(f"an address is a register or an int, not {type(address).__name__}")
        self.claim(address)
        if self._recorder is not None and self._recorder.wants(array, self.width, is_write):
            self._recorder.access(array, is_write, *self._touched(address, len(array)))

        if isinstance(address, Linear) and (address.stride or len(self.run) <= 1):
            base, stride = address.base, address.stride
            if not stride:
                base, stride = base - self.run.start, 1
            inside = overlap(self.run, preimage(base, stride, range(len(array))))
            if lenient or len(inside) == len(self.run):
                return StridedAccess(self, len(array), base, stride, inside)

        key = id(address), len(array), lenient, merge
        if key not in self._routed:
            addresses = words_of(address, self)
            if addresses.dtype.kind not in "iu":
                raise ProgramError(f"an address is an integer, not {addresses.dtype}")
            access = IndexedAccess(self, array, addresses, lenient=lenient, merge=merge)
            self._routed[key] = access, address
        return self._routed[key][0]
