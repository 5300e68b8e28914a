"""The machine, which runs the steps, and its shared arrays. Each class refers to the other."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from cgm.errors import InputError
from cgm.runtime import Blocks, Comm, world
from pram.machine.broadcasts import Broadcasts
from pram.machine.chance import scramble
from pram.machine.cost import Cost, Ledger
from pram.machine.errors import AccessViolation, ProgramError
from pram.machine.layout import block, blocks_of
from pram.machine.loading import distribute, require_vector
from pram.machine.models import Model
from pram.machine.register import SHOWN_CELLS, Linear, Operand, Register, Scalar, words_of
from pram.machine.step import Step
from pram.machine.trace import Entry, Recorder, TracedStep


class Machine:
    """A PRAM with `processors` virtual processors, emulated by the ranks of `comm`.

    Every rank runs the same program, and all methods are collective. Results and costs
    do not depend on the number of ranks.

    Args:
        model: "erew", "crew", "crcw" (common writes), or "crcw-" followed by "arbitrary", "priority",
            "sum", "min" or "max".
        processors: a step with w active processors takes ceil(w / processors) time. By default the number is
            unlimited, so every step takes time 1.
        comm: the ranks; by default those of the launcher.
        seed: the seed for `random` and for choosing the winners of arbitrary writes.
        trace: record the steps, for `traced_steps` and `write_trace`. The counts do not change.

    Examples:
        >>> machine = Machine("erew", processors=2)
        >>> a = machine.load([1, 2, 3, 4, 5], "a", whole=True)
        >>> with machine.pardo(1, 5) as i:
        ...     a[i] = a[i - 1] + a[i]
        >>> a.unload().tolist(), machine.time, machine.work
        ([1, 3, 5, 7, 9], 2, 4)
    """

    def __init__(
        self,
        model: Model | str = Model.EREW,
        processors: int | None = None,
        *,
        comm: Comm | None = None,
        seed: int = 0,
        trace: bool = False,
    ) -> None:
        if model not in list(Model):
            raise InputError(f"unknown model {model!r}: choose from {', '.join(Model)}")
        if processors is not None and processors < 1:
            raise InputError(f"a machine needs at least one processor, not {processors}")
        self.model, self.processors = Model(model), processors
        self.comm = world() if comm is None else comm
        self.preparations: dict[str, float] = {}  # seconds on this rank, by name
        self._seed = seed
        self._ledger = Ledger(processors)
        self._step: Step | None = None
        self._preparing = self._halted = False
        self._arrays = self._longest = 0
        self._broadcasts = Broadcasts()
        self._recorder = Recorder(self.comm) if trace else None
        self._seen = np.zeros(0, np.uint8)

    @property
    def steps(self) -> int:
        """The number of steps so far: the time on unboundedly many processors."""
        return self._ledger.total.steps

    @property
    def time(self) -> int:
        """The sum over the steps of ceil(active processors / `processors`)."""
        return self._ledger.total.time

    @property
    def work(self) -> int:
        """The sum over the steps of the active processors."""
        return self._ledger.total.work

    @property
    def phases(self) -> dict[str, Cost]:
        """The cost of each phase, in order of first use. They add up to the totals."""
        return dict(self._ledger.phases)

    @contextmanager
    def pardo(self, *bounds: int) -> Iterator[Register]:
        """Open one step, with a processor for each i in `range(*bounds)`, and yield i.

        Reads see the memory as it was before the step. Writes take effect when it ends, in
        program order. The model's rules apply to each read and each write separately.
        """
        self._require_running()
        names = range(*bounds)
        self._extend_broadcasts(len(names))
        self._step = step = Step(self, names, self._recorder)
        try:
            # Idle processors compute on zeros, which must not warn.
            with np.errstate(all="ignore"):
                yield Linear(step, names.start, names.step)
            step.commit()
            self._ledger.charge(step.width)
            if self._recorder and step.width:
                self._recorder.end_step(self._ledger.heading, names)
        except AccessViolation as violation:
            if self._recorder:
                self._recorder.end_step(self._ledger.heading, names, violation)
            raise
        finally:
            if self._recorder:
                self._recorder.drop_step()
            self._step = None
            step.close()

    @overload
    def tabulate(self, length: int, formula: Callable[[Register], Register], name: str = ...) -> Shared: ...
    @overload
    def tabulate(
        self, length: int, formula: Callable[[Register], tuple[Register, ...]], name: str = ...
    ) -> tuple[Shared, ...]: ...
    def tabulate(self, length: int, formula: Callable[[Register], Any], name: str = "") -> Any:
        """Return the array whose cell i is `formula(i)`, computed in one step.

        If `formula` returns a tuple, the result is a tuple of arrays.
        """
        with self.pardo(length) as i:
            result = formula(i)
            arrays = []
            for value in result if isinstance(result, tuple) else (result,):
                dtype = np.result_type(words_of(value, self._open_step()))
                arrays.append(self.array(length, dtype, name=name))
                arrays[-1][i] = value
        return tuple(arrays) if isinstance(result, tuple) else arrays[0]

    def array(self, length: int, dtype: DTypeLike = np.int64, *, fill: Scalar = 0, name: str = "") -> Shared:
        """Allocate a shared array of `length` cells. They start as zero; any other `fill` costs a step."""
        if length < 0:
            raise ProgramError(f"an array cannot have {length} cells")
        cells = np.zeros(len(block(length, self.comm.size, self.comm.rank)), dtype)
        array = self._adopt(length, cells, name)
        if fill != 0:
            with self.pardo(length) as i:
                array[i] = fill
        return array

    def load(self, part: ArrayLike, name: str = "", *, whole: bool | None = None) -> Shared:
        """Return a shared array made of the ranks' parts, concatenated in rank order.

        Loading is not counted, so it is allowed only before the first step or inside `preparation`.

        Args:
            part: this rank's values. The ranks' parts may differ in length.
            name: the array's name in messages and traces.
            whole: True if every rank passes the whole array. False if each passes its own part, even if the
                parts are equal.

        Raises:
            ProgramError: all ranks passed the same values, not all equal, and `whole` was not given.
        """
        if (self.steps or self._step) and not self._preparing:
            raise ProgramError("load input before the first step, or inside preparation()")
        length, cells = distribute(self.comm, np.asarray(part), name, whole)
        return self._adopt(length, cells, name)

    def random(self) -> Register:
        """Give each processor of the open step a new random integer in [0, 2^63)."""
        step = self._open_step()
        step.count_operation()
        numbers = np.arange(step.here.start, step.here.stop, dtype=np.uint64)
        words = scramble(numbers, self._salt(step.operations)) >> np.uint64(1)
        return Register(step, words.view(np.int64))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count the steps of a `with` block under `name`, or under "outer/name" inside another phase."""
        outer = self._ledger.phase
        self._ledger.phase = f"{outer}/{name}" if outer else name
        try:
            yield
        finally:
            self._ledger.phase = outer

    @contextmanager
    def preparation(self, name: str) -> Iterator[None]:
        """Pause the machine for work that a paper takes as given, such as sorting its input.

        Arrays may be loaded and unloaded inside, and no step may run. The pause adds to
        neither time nor work, but its wall time is recorded in `preparations`.
        """
        self._require_running()
        self._preparing, started = True, perf_counter()
        try:
            yield
        finally:
            self._preparing = False
            self.preparations[name] = self.preparations.get(name, 0) + perf_counter() - started

    def traced_steps(self) -> list[TracedStep]:
        """Return every step so far, with the cells that it accessed in arrays of up to 512 cells.

        Examples:
            >>> machine = Machine(trace=True)
            >>> _ = machine.tabulate(2, lambda i: i, "a")
            >>> machine.traced_steps()[0].accesses
            [TracedAccess(array='a', is_write=True, processors=[0, 1], cells=[0, 1])]
        """
        return self._record().steps()

    def write_trace(self, path: str | os.PathLike[str], title: str = "A PRAM run") -> None:
        """Write the run so far as a self-contained HTML page.

        The file is written atomically. After an `AccessViolation`, the page opens at the step that
        broke the rule.
        """
        from cgm.io.files.output import open_output
        from pram.machine.page import page

        with open_output(self.comm, path) as out:
            out.write(page(self, self._record(), title))

    def _record(self) -> Recorder:
        if self._recorder is None:
            raise ProgramError("this machine does not record its steps: create it with trace=True")
        return self._recorder

    def _require_running(self) -> None:
        if self._step is not None:
            raise ProgramError("steps cannot be nested: end the open step first")
        if self._preparing:
            raise ProgramError("the machine is paused inside preparation()")
        if self._halted:
            raise ProgramError("no step can run after unload(), unless it was called inside preparation()")

    def _open_step(self) -> Step:
        if self._step is None:
            raise ProgramError("shared memory can be accessed only inside a step: use pardo()")
        return self._step

    def _allow_unload(self) -> None:
        if self._step is not None:
            raise ProgramError("an array cannot be unloaded inside a step")
        self._halted = self._halted or not self._preparing

    def _adopt(self, length: int, cells: NDArray[Any], name: str) -> Shared:
        self._arrays += 1
        self._longest = max(self._longest, length)
        return Shared(self, length, cells, name or f"#{self._arrays}", self._arrays)

    def _charge_broadcast(self) -> None:
        if not self.model.concurrent_reads:
            self._broadcasts.start()
            self._extend_broadcasts(self._longest)

    def _extend_broadcasts(self, processors: int) -> None:
        for width in self._broadcasts.extend(processors):
            self._ledger.charge(width)
            if self._recorder:
                self._recorder.entries.append(Entry(self._ledger.heading, range(width), is_broadcast=True))

    def _salt(self, draw: int) -> int:
        return (self._seed << 44) + (self.steps << 8) + draw

    def _bitmap(self, bits: int) -> NDArray[np.uint8]:
        """Return a reusable bitmap of zeros. The caller must clear it again after use."""
        size = bits // 8 + 1
        if len(self._seen) < size:
            self._seen = np.zeros(size, np.uint8)
        return self._seen[:size]


class Shared:
    """An array in the machine's memory, made by `Machine.array`, `load` or `tabulate`.

    Inside a step, `a[j]` reads and `a[j] = x` writes, each processor at its own `j`.
    Addresses run from 0; a negative one is out of range.
    """

    __slots__ = ("_cells", "_length", "_number", "machine", "name")

    def __init__(
        self, machine: Machine, length: int, cells: NDArray[Any], name: str, number: int = 0
    ) -> None:
        require_vector(name, cells.ndim, cells.dtype)
        self.machine, self.name = machine, name
        self._length, self._cells, self._number = length, cells, number

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the cells."""
        return self._cells.dtype

    def __len__(self) -> int:
        return self._length

    def __repr__(self) -> str:
        return f"<shared array {self.name!r} of {self._length} {self.dtype}>"

    def __getitem__(self, address: Operand) -> Register:
        return self.machine._open_step().read(self, address)

    def __setitem__(self, address: Operand, value: Operand) -> None:
        self.machine._open_step().write(self, address, value)

    def get(self, address: Operand, default: Operand) -> Register:
        """Read like `a[address]`, but give `default` to idle processors and for addresses out of range."""
        return self.machine._open_step().read(self, address, default)

    def item(self, cell: int) -> Any:
        """Return one cell as a Python scalar, for control flow or to size a step.

        Any later step may use the scalar, so on EREW this costs a broadcast by doubling. It reaches
        as many processors as the longest array so far has cells, and is extended if a later step is
        wider. On the other models it costs one step.
        """
        machine, comm = self.machine, self.machine.comm
        with machine.pardo(1):
            self[cell]
        machine._charge_broadcast()
        held = block(self._length, comm.size, comm.rank)
        return comm.max(self._cells[cell - held.start].item() if cell in held else None)

    def peek(self) -> str:
        """Return the cells as text for debugging, at any time and at no cost.

        A long array is shortened to its two ends. The result is text so that programs do not compute with it.

        Examples:
            >>> print(Machine().load([3, 1, 4], "a", whole=True).peek())
            a = [3, 1, 4]
        """
        comm, ends = self.machine.comm, SHOWN_CELLS // 4
        is_cut = self._length > SHOWN_CELLS
        shown = [*range(ends), *range(self._length - ends, self._length)] if is_cut else range(self._length)
        held = block(self._length, comm.size, comm.rank)
        own = [str(self._cells[cell - held.start]) for cell in shown if cell in held]
        words = [word for theirs in comm.all_gather(own, "peek") for word in theirs]
        return f"{self.name} = [{', '.join([*words[:ends], *['...'] * is_cut, *words[ends:]])}]"

    def unload(self, blocks: Blocks | None = None) -> NDArray[Any]:
        """Return this rank's part as a NumPy array: its own block, or its rows under `blocks`.

        The ranks' parts, in rank order, make up the array. Unless it is done inside
        `Machine.preparation`, unloading ends the program: no step may follow.
        """
        self.machine._allow_unload()
        if blocks is None:
            return self._cells.copy()
        if blocks.total != self._length:
            raise ProgramError(f"array {self.name!r} has {self._length} cells, not {blocks.total}")
        return blocks_of(self.machine.comm, self._length).move(self._cells.copy(), blocks)

    def _refuse(self, *_arguments: Any, **_keywords: Any) -> NoReturn:
        raise ProgramError(f"array {self.name!r} can be read only in a step, or with peek() or unload()")

    __array__ = __iter__ = _refuse
