"""Running a PRAM program on several in-process ranks."""

import numpy as np

from pram.machine import Machine, Shared
from tests.support import on_ranks, share


def execute(comm, program, inputs, model="erew", **options):
    """Load the inputs, run `program(machine, *arrays)`, and return its results and the machine."""
    machine = Machine(model, comm=comm, **options)
    names = "abcdefgh"
    arrays = [machine.load(share(comm, np.asarray(x)), name, whole=False) for name, x in zip(names, inputs)]
    return _whole(comm, program(machine, *arrays)), machine


def run(program, *inputs, ranks=1, model="erew", **options):
    """Return the program's results, with each shared array as a whole list."""
    results = on_ranks(ranks, lambda comm: execute(comm, program, inputs, model, **options)[0])
    assert all(repr(result) == repr(results[0]) for result in results)
    return results[0]


def _whole(comm, result):
    if isinstance(result, Shared):
        return comm.concatenate(result.unload()).tolist()
    return tuple(_whole(comm, part) for part in result) if isinstance(result, tuple) else result
