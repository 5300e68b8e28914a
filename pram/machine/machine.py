"""The machine, which opens the steps and keeps the accounts, and the shared arrays that it owns."""

from __future__ import annotations

import os
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from cgm.runtime import Blocks, Comm, InputError, world
from pram.machine.chance import scramble
from pram.machine.cost import Cost, Ledger
from pram.machine.errors import AccessViolation, ProgramError
from pram.machine.layout import block, blocks_of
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
        processors: a step of w active processors takes ceil(w / processors) time; by default, 1.
        comm: the ranks; by default those of the launcher.
        seed: decides `random` and the winners of arbitrary writes.
        trace: keep a record of the steps, for `traced_steps` and `write_trace`. It changes no count.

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
        self._informed: Counter[int] = Counter()  # the scalars of `item`, by how many processors know them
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

        Reads see the memory as it was before the step. Writes land when it ends, in
        program order. The model's rules apply to each read and each write by itself.
        """
        self._require_running()
        names = range(*bounds)
        if self._informed and min(self._informed) < len(names):
            self._inform(len(names))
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
        """Make the array whose cell i is `formula(i)`, in one step; a tuple makes several."""
        with self.pardo(length) as i:
            result = formula(i)
            arrays = []
            for value in result if isinstance(result, tuple) else (result,):
                dtype = np.result_type(words_of(value, self._open_step()))
                arrays.append(self.array(length, dtype, name=name))
                arrays[-1][i] = value
        return tuple(arrays) if isinstance(result, tuple) else arrays[0]

    def array(self, length: int, dtype: DTypeLike = np.int64, *, fill: Scalar = 0, name: str = "") -> Shared:
        """Allocate an array. Fresh memory is zero; any other `fill` costs a step."""
        if length < 0:
            raise ProgramError(f"an array cannot have {length} cells")
        cells = np.zeros(len(block(length, self.comm.size, self.comm.rank)), dtype)
        array = self._adopt(length, cells, name)
        if fill != 0:
            with self.pardo(length) as i:
                array[i] = fill
        return array

    def load(self, part: ArrayLike, name: str = "", *, whole: bool | None = None) -> Shared:
        """Make an array of the ranks' parts, in rank order; they may have any lengths.

        Input is free, so it is loaded before the first step or inside `preparation`.

        Args:
            whole: True if every rank passes the whole array, and False if equal parts are meant.

        Warns:
            UserWarning: all ranks passed the same values, and `whole` was not given.
        """
        if (self.steps or self._step) and not self._preparing:
            raise ProgramError("load input before the first step, or inside preparation()")
        values = np.asarray(part)
        is_compared = whole is not False and self.comm.size > 1 and not values.dtype.hasobject
        checksum = zlib.crc32(np.ascontiguousarray(values).view(np.uint8).data) if is_compared else 0
        offers = self.comm.all_gather((values.shape, values.dtype, checksum))
        parts, are_equal = [offer[:2] for offer in offers], len(set(offers)) == 1
        if any(len(shape) != 1 or kind.kind not in "biuf" for shape, kind in parts):
            raise ProgramError(f"array {name!r} must be a row of numbers or truth values")
        if whole:
            if not are_equal:
                raise ProgramError(f"array {name!r} is loaded whole, so every rank must pass the same")
            own = block(len(values), self.comm.size, self.comm.rank)
            return self._adopt(len(values), values[own.start : own.stop].copy(), name)
        if is_compared and are_equal and len(values) > 1:
            warnings.warn(
                f"all {self.comm.size} ranks passed the same values, so the array holds them as often; "
                "pass whole=True to hold them once, or whole=False if that is meant",
                stacklevel=2,
            )
        # An empty list has no type of its own.
        dtype = np.result_type(*([kind for shape, kind in parts if shape[0]] or [parts[0][1]]))
        rows = Blocks(self.comm, np.cumsum([0] + [shape[0] for shape, _ in parts]))
        cells = rows.move(values.astype(dtype), blocks_of(self.comm, rows.total))
        return self._adopt(rows.total, cells, name)

    def random(self) -> Register:
        """Give each processor of the open step a fresh random integer in [0, 2^63)."""
        step = self._open_step()
        step.count_operation()
        numbers = np.arange(step.here.start, step.here.stop, dtype=np.uint64)
        words = scramble(numbers, self._salt(step.operations)) >> np.uint64(1)
        return Register(step, words.view(np.int64))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book the steps inside under `name`, or under "outer/name" inside another phase."""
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
        neither time nor work, but it is on record in `preparations`.
        """
        self._require_running()
        self._preparing, started = True, perf_counter()
        try:
            yield
        finally:
            self._preparing = False
            self.preparations[name] = self.preparations.get(name, 0) + perf_counter() - started

    def traced_steps(self) -> list[TracedStep]:
        """Every step so far, with the cells that its processors touched in arrays of up to 512 cells.

        >>> machine = Machine(trace=True)
        >>> _ = machine.tabulate(2, lambda i: i, "a")
        >>> machine.traced_steps()[0].accesses
        [TracedAccess(array='a', is_write=True, processors=[0, 1], cells=[0, 1])]
        """
        return self._record().steps()

    def write_trace(self, path: str | os.PathLike[str], title: str = "A PRAM run") -> None:
        """Write the run so far as one HTML page that needs no network. It appears whole or not at all.

        After an `AccessViolation`, the page opens at the step that broke the rule.
        """
        from cgm.io.files.output import open_output
        from pram.machine.page import page

        with open_output(self.comm, path) as out:
            out.write(page(self, self._record(), title))

    def _record(self) -> Recorder:
        if self._recorder is None:
            raise ProgramError("this machine keeps no record: make it with trace=True")
        return self._recorder

    def _require_running(self) -> None:
        if self._step is not None:
            raise ProgramError("steps do not nest: end this one first")
        if self._preparing:
            raise ProgramError("the machine is paused inside preparation()")
        if self._halted:
            raise ProgramError("the program ended when an array was unloaded")

    def _open_step(self) -> Step:
        if self._step is None:
            raise ProgramError("shared memory is reached only inside a step: use pardo()")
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
            self._informed[1] += 1
            self._inform(self._longest)

    def _inform(self, processors: int) -> None:
        """Carry on each scalar's broadcast, by doubling, until so many processors know it."""
        for known in [known for known in self._informed if known < processors]:
            scalars = self._informed.pop(known)
            self._informed[processors] += scalars
            while known < processors:
                for _ in range(scalars):
                    self._ledger.charge(width := min(known, processors - known))
                    if self._recorder:
                        self._recorder.entries.append(
                            Entry(self._ledger.heading, range(width), is_broadcast=True)
                        )
                known *= 2

    def _salt(self, draw: int) -> int:
        return (self._seed << 44) + (self.steps << 8) + draw

    def _bitmap(self, bits: int) -> NDArray[np.uint8]:
        """Lend a clear bitmap, which must come back clear."""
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
        if cells.dtype.kind not in "biuf" or cells.ndim != 1:
            raise ProgramError(f"array {name!r} must be a row of numbers or truth values")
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
        """Read, but give `default` to processors that are idle or whose address is outside."""
        return self.machine._open_step().read(self, address, default)

    def item(self, cell: int) -> Any:
        """Return one cell as a Python scalar, to steer the program or to size a step.

        Any later step may use the scalar, so on EREW this costs a broadcast by doubling, to
        as many processors as the longest array so far has cells, and on to those of any wider
        step when it comes. Elsewhere it is one step.
        """
        machine, comm = self.machine, self.machine.comm
        with machine.pardo(1):
            self[cell]
        machine._charge_broadcast()
        held = block(self._length, comm.size, comm.rank)
        return comm.max(self._cells[cell - held.start].item() if cell in held else None)

    def peek(self) -> str:
        """Show the cells to a person, at any time and at no cost. Of a long array, both ends.

        It gives text, so that no program comes to rest on it.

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
        """Return this rank's part as a NumPy array: a block, or the rows that `blocks` gives it.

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
        raise ProgramError(f"array {self.name!r} can be seen only by a step, or by peek() or unload()")

    __array__ = __iter__ = _refuse
