"""Concurrent reads that an EREW machine can afford, because equal addresses are adjacent."""

from pram.machine import Register, Shared, when
from pram.primitives import NIL, segmented_broadcast
from pram.primitives.fields import Arrays, Fields, Record, allocate, arrays_of, shaped_like, write


def gather_runs(values: Fields, addresses: Shared, *, turns: tuple[Shared, int] | None = None) -> Fields:
    """Return `values[addresses[i]]` for each i, or NIL for an address out of range. Values are integers.

    Equal addresses must be adjacent, as those of a monotone function are. On EREW the first of each
    run reads and a segmented broadcast passes the value on: O(log n) time, O(n) work. On the other
    models this is one step.

    With `turns = (turn, count)`, an address may have several runs if their first cells differ in
    `turn` modulo `count`.

    Examples:
        >>> from pram.machine import Machine
        >>> machine = Machine("erew")
        >>> values = machine.load([5, 6, 7], whole=True)
        >>> addresses = machine.load([2, 2, 2, 0, NIL], whole=True)
        >>> gather_runs(values, addresses).unload().tolist()
        [7, 7, 7, 5, -1]
    """
    machine, arrays, n = addresses.machine, arrays_of(values), len(addresses)
    if machine.model.concurrent_reads:
        return shaped_like(values, machine.tabulate(n, lambda i: _read(arrays, addresses[i])))

    heads = machine.tabulate(n, lambda i: (i == 0) | (addresses[i] != addresses.get(i - 1, NIL)), "heads")
    gathered = allocate(arrays, n)
    turn, count = turns or (None, 1)
    for now in range(count):
        with machine.pardo(n) as i, when(heads[i] if turn is None else heads[i] & (turn[i] % count == now)):
            write(gathered, i, _read(arrays, addresses[i]))
    return shaped_like(values, segmented_broadcast(gathered, heads))


def _read(arrays: Arrays, address: Register) -> Record:
    return tuple(array.get(address, NIL) for array in arrays)
