"""Accesses at computed addresses: routed to the cells' owners, who check the rules.

One round carries the addresses and one the values. A rank that detects a violation
signals it inside those messages, so checking costs no extra round. Only the
values of a common write need a third.
"""

from __future__ import annotations

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from pram.machine.kernels import deal, lowest_repeat
from pram.machine.layout import block_size, overlap, within
from pram.machine.models import Model, differ, resolve
from pram.machine.protocols import Memory, OpenStep, Write

Indices = NDArray[np.int64]


class IndexedAccess:
    """The route from this rank's processors to the cells that they address, and back.

    With `lenient`, processors whose address is out of range take no part. With `merge`,
    which is valid only for concurrent reads, many requests for a few cells are sent as one
    request per cell.
    """

    def __init__(
        self, step: OpenStep, array: Memory, addresses: NDArray[Any], *, lenient: bool, merge: bool
    ) -> None:
        self._step, self._comm = step, step.comm
        self._block = block_size(len(array), step.comm.size)
        self._addresses = addresses.astype(np.int64, copy=False)
        self._askers = self._select(len(array) if lenient else None)
        self._lowest_repeat: int | None = None

        wanted = self._addresses if self._askers is None else self._addresses[self._askers]
        # Read as unsigned, a negative address is a huge one.
        stray = not lenient and len(wanted) > 0 and wanted.view(np.uint64).max() >= len(array)
        if self._comm.size == 1:
            self._senders, self._cells = self._askers, wanted
        else:
            stray = self._send_addresses(wanted[:0] if stray else wanted, bool(stray), merge)
        if stray:
            self._report_stray(array)

    def read(self, array: Memory, default: Any) -> NDArray[Any]:
        """Return a word for each of this rank's processors."""
        rule = None if self._step.machine.model.concurrent_reads else "concurrent read"
        values = array._cells.take(self._cells, mode="wrap")  # the range is checked already
        if self._comm.size > 1:
            values = self._transfer(values, self._received, array, rule)
            if self._copies is not None:
                values = values[self._copies]
        elif rule and self._repeat() >= 0:
            self._report_conflict(rule, array, self._repeat())
        if self._senders is None:
            return values
        words = np.full(len(self._addresses), default, array.dtype)
        words[self._senders] = values
        return words

    def write(self, array: Memory, words: NDArray[Any]) -> list[Write]:
        """Return the writes that this rank's cells receive."""
        machine = self._step.machine
        rule = None if machine.model.concurrent_writes else "concurrent write"
        cells, values = self._cells, words if self._senders is None else words[self._senders]
        if self._comm.size > 1:
            values = self._transfer(values, self._sent, array, rule)
        elif rule and self._repeat() >= 0:
            self._report_conflict(rule, array, self._repeat())
        if machine.model is Model.COMMON:
            self._check_common(array, words, values)
        elif not rule and self._repeat() >= 0:
            cells, values = resolve(machine.model, cells, values, machine._salt(0))
        return [(array._cells, cells, values)]

    def _select(self, limit: int | None) -> Indices | None:
        """List this rank's processors that take part; None stands for all."""
        step, mask = self._step, self._step.mask
        if limit is not None:
            inside = self._addresses.view(np.uint64) < limit
            mask = inside if mask is None else mask & inside
        part = within(overlap(step.run, step.here), step.here)
        if part.stop - part.start < len(step.here):
            chosen = np.arange(part.start, part.stop)
            return chosen if mask is None else chosen[mask[part]]
        return None if mask is None or mask.all() else mask.nonzero()[0]

    def _send_addresses(self, wanted: Indices, stray: bool, merge: bool) -> bool:
        """Tell the owners which cells are wanted; return whether any rank had an address out of range."""
        order, cells, self._sent = self._deal(wanted)
        self._copies = None
        fair_share = 2 * self._block // self._comm.size + 64
        remote = (run for rank, run in enumerate(self._sent) if rank != self._comm.rank)
        if merge and any(run.stop - run.start > fair_share for run in remote):
            distinct, self._copies = np.unique(wanted[order], return_inverse=True)
            _, cells, self._sent = self._deal(distinct)
        self._senders = order if self._askers is None else self._askers[order]

        pieces = [np.array([-1]) if stray else cells[run] for run in self._sent]
        arrived = self._comm.exchange(pieces, "addresses")
        self._received = _runs(np.cumsum([len(piece) for piece in arrived]))
        self._cells = np.concatenate(arrived)
        return any(len(piece) and piece[0] < 0 for piece in arrived)

    def _deal(self, addresses: Indices) -> tuple[Indices, Indices, list[slice]]:
        ends = np.zeros(self._comm.size, np.int64)
        order, cells = np.empty_like(addresses), np.empty_like(addresses)
        deal(addresses, self._block, ends, order, cells)
        return order, cells, _runs(ends)

    def _transfer(
        self, values: NDArray[Any], runs: list[slice], array: Memory, rule: str | None
    ) -> NDArray[Any]:
        """Send each rank its run of values. One extra word signals a conflict."""
        pieces = [values[run] for run in runs]
        if rule and self._repeat() >= 0:
            pieces = [np.concatenate([piece, np.zeros(1, values.dtype)]) for piece in pieces]
        arrived = np.concatenate(self._comm.exchange(pieces, "values"))
        expected = self._received if runs is self._sent else self._sent
        if rule and len(arrived) > expected[-1].stop:
            self._report_conflict(rule, array, self._repeat())
        return arrived

    def _repeat(self) -> int:
        """Return the lowest of this rank's cells that is addressed twice, or -1."""
        if self._lowest_repeat is None:
            bitmap = self._step.machine._bitmap(self._block)
            self._lowest_repeat = lowest_repeat(self._cells, bitmap)
        return self._lowest_repeat

    def _check_common(self, array: Memory, words: NDArray[Any], values: NDArray[Any]) -> None:
        disputed = self._cells[:0]
        if self._repeat() >= 0:
            trial = np.empty_like(array._cells)
            trial[self._cells] = values
            disputed = self._cells[differ(trial[self._cells], values)]
        found = len(disputed) > 0
        if self._comm.max(found) if self._comm.size > 1 else found:
            cell = int(disputed.min()) if found else -1
            self._report_conflict("write of different values", array, cell, words)

    def _report_conflict(
        self, rule: str, array: Memory, local_cell: int, words: NDArray[Any] | None = None
    ) -> NoReturn:
        """Raise for the lowest cell in conflict, with its first processor and the first that clashes."""
        cell = self._comm.min(self._comm.rank * self._block + local_cell if local_cell >= 0 else None)
        suspects = self._among_askers(self._addresses == cell)
        numbers = suspects + self._step.here.start
        # Without values to compare, any two processors clash.
        claims = numbers if words is None else words[suspects]
        telling = _first_clash(claims)
        numbers, claims = (self._comm.concatenate(part[telling]) for part in (numbers, claims))
        raise self._step.violation(rule, array, cell, numbers[_first_clash(claims)].tolist())

    def _report_stray(self, array: Memory) -> NoReturn:
        strays = self._among_askers(self._addresses.view(np.uint64) >= len(array))
        first = [(self._step.here[k], int(self._addresses[k])) for k in strays[:1]]
        processor, address = min(pair for found in self._comm.all_gather(first) for pair in found)
        raise self._step.violation("address out of range", array, address, [processor])

    def _among_askers(self, chosen: NDArray[np.bool_]) -> Indices:
        return chosen.nonzero()[0] if self._askers is None else self._askers[chosen[self._askers]]


def _runs(ends: Indices) -> list[slice]:
    stops = ends.tolist()
    return list(map(slice, [0, *stops], stops))


def _first_clash(claims: NDArray[Any]) -> list[int]:
    """Return the indices of the first claim and of the first that differs from it, if they exist."""
    return [0, *differ(claims, claims[:1]).nonzero()[0][:1]] if len(claims) else []
