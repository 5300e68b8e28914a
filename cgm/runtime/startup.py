"""Finding the job's ranks, and making sure that a failure on one of them ends them all."""

import os
import sys
from functools import cache
from types import TracebackType
from typing import Any

from cgm.errors import Error, InputError
from cgm.launcher import launched_size, stale_variables, under_launcher
from cgm.runtime.comm import Comm
from cgm.runtime.transport import Transport

_FAREWELL_SECONDS = 2.0


def world(comm: Any = None) -> Comm:
    """Return the `Comm` for an mpi4py communicator, or by default for the ranks that the launcher started.

    Without either there is one rank, and no MPI library is loaded. The first call for a communicator is
    collective, and later calls return the same object. From then on an uncaught exception on any rank ends
    the whole job, where mpi4py alone would leave the others waiting.

    Args:
        comm: an mpi4py communicator, or a `Comm`, which is returned unchanged.

    Raises:
        InputError: the launcher belongs to another MPI, and started unconnected copies.
        Error: there is a launcher, but no MPI library.
    """
    if isinstance(comm, Comm):
        return comm
    return _launched() if comm is None else _wrap(comm)


def alone() -> Comm:
    """A `Comm` of this rank only, to run collective code locally."""
    return Comm(Transport())


@cache
def is_launched() -> bool:
    """Whether this process is a rank of an MPI job, or has started MPI itself for several."""
    return under_launcher() or _launched().size > 1


def finalize() -> None:
    """Finalize MPI, if it was started, in a process that will skip the normal interpreter shutdown."""
    if (mpi := sys.modules.get("mpi4py.MPI")) is not None:
        mpi.Finalize()


@cache
def _launched() -> Comm:
    promised = launched_size()
    if promised == 1 or not (under_launcher() or "mpi4py.MPI" in sys.modules):
        return alone()
    for name in stale_variables():
        del os.environ[name]
    if not _may_read_other_processes():  # MPICH would try all the same, and deliver garbage.
        os.environ.setdefault("MPIR_CVAR_CH4_CMA_ENABLE", "0")
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        advice = "load your cluster's MPI, or run: pip install 'cgm-graphs[mpich]'"
        raise Error(f"several ranks need an MPI library, and none could be loaded; {advice}") from error
    if promised is not None and MPI.COMM_WORLD.size == 1:
        library = MPI.get_vendor()[0]
        raise InputError(
            f"the launcher started {promised} unconnected copies, because it does not belong to the MPI "
            f"library in use ({library}). Use that library's own mpiexec; with srun, pass --mpi=pmi2 for "
            "MPICH or --mpi=pmix for Open MPI; or set MPI4PY_LIBMPI to the launcher's libmpi"
        )
    return _wrap(MPI.COMM_WORLD)


def _may_read_other_processes() -> bool:
    """Containers may forbid the system call by which the ranks of one machine copy long messages."""
    import ctypes

    return sys.platform != "linux" or ctypes.CDLL(None).process_vm_readv(os.getpid(), *[None] * 5) == 0


@cache
def _attribute_key() -> int:
    from mpi4py import MPI

    return MPI.Comm.Create_keyval()


def _wrap(mpi_comm: Any) -> Comm:
    from mpi4py import MPI

    from cgm.runtime.mpi import MpiTransport

    comm = mpi_comm.Get_attr(_attribute_key())
    if comm is None:
        comm = Comm(MpiTransport(mpi_comm) if mpi_comm.size > 1 else Transport())
        mpi_comm.Set_attr(_attribute_key(), comm)
        if comm.size > 1:
            _end_together(comm, whole_job=comm.size == MPI.COMM_WORLD.size)
    return comm


def _end_together(comm: Comm, whole_job: bool) -> None:
    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, Error):
            together = whole_job and comm.all_stopped(_FAREWELL_SECONDS)
            if comm.rank == 0 or not together:
                print(f"error: {error}", file=sys.stderr, flush=True)
            if together:
                sys.exit(error.status)
            comm.abort(error.status)
        report(kind, error, trace)
        sys.stderr.flush()
        comm.abort(1)

    sys.excepthook = hook
