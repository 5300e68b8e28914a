"""How many ranks this machine should run, and the launcher and settings that start them."""

from __future__ import annotations

import os
import sys

from cgm.host.control_groups import usable_cores
from cgm.host.memory_pools import SLURM_VARIABLES
from cgm.io.options import likely_size
from cgm.launcher import stale_variables

SOCKET_VARIABLE = "CGM_RANK_SOCKET"  # tells a rank where the command that started it listens
FORKER = "mpiexec.gforker"  # MPICH's one-machine launcher; unlike its default, it listens on no port
MOST_RANKS = 256  # unless there are more cores; beyond this, a typo would overload the machine

# Less input than this takes one rank no longer than MPI takes to start.
_BYTES_A_RANK = 32 << 20

# Each library ignores the other's settings, and the user's own settings win.
_ONE_MACHINE = {
    "OMP_NUM_THREADS": "1",  # Arrow's pool too: the ranks already fill the cores
    "UCX_TLS": "self,sm",  # shared memory only, so that no port is opened
    "UCX_MEM_EVENTS": "no",  # they serve network cards only, and are slow to set up
    "UCX_LOG_FILE": "stderr",  # by default it writes into the result
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",  # the one name for shared memory that Open MPI 4 and 5 both know
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # or two runs would share the first cores
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
_OVERSUBSCRIBED = {"MPIR_CVAR_ENABLE_HEAVY_YIELD": "1", "OMPI_MCA_mpi_yield_when_idle": "1"}
# A launcher that sees a batch job's variables spreads the ranks over the job's hosts.
_BATCH_PREFIXES = ("SLURM_", "PBS_", "LSB_", "PE_HOSTFILE", "HYDRA_HOST_FILE")
_MOST_VARIABLES = 150  # The forker takes 200, with those that it adds.
# These come first: what Python and its libraries need as they load, and the forker's own time limit.
_STARTING_PREFIXES = ("LD_", "DYLD_", "PYTHON", "LANG", "LC_", "HOME", "PATH", "OPENBLAS_", "MPIEXEC_TIMEOUT")


def ranks_for(*paths: str) -> int:
    """The number of ranks that suits an input: one if it is small or a stream, up to the cores."""
    size = sum(map(likely_size, paths))
    return 1 if size < 2 * _BYTES_A_RANK else min(usable_cores(), size // _BYTES_A_RANK)


def find_launcher() -> str | None:
    """The launcher that goes with the MPI library which mpi4py will load, if there is one."""
    folders = os.get_exec_path()
    if library := os.environ.get("MPI4PY_LIBMPI"):
        # The library lies in PREFIX/lib, or one level deeper, as in /usr/lib/x86_64-linux-gnu.
        folders[:0] = [os.path.normpath(os.path.join(library, up, "bin")) for up in ("../..", "../../..")]
    elif "MPI4PY_MPIABI" not in os.environ:  # an MPI wheel, in this environment or the user's
        folders[:0] = [os.path.join(sys.prefix, "bin"), os.path.dirname(sys.argv[0])]
    for folder in filter(os.path.isabs, folders):
        launcher = os.path.join(folder, "mpiexec")
        if os.access(launcher, os.X_OK):
            forker = os.path.join(folder, FORKER)
            is_mpich = not os.path.exists(os.path.join(folder, "ompi_info"))
            return forker if is_mpich and os.access(forker, os.X_OK) else launcher
    return None


def shared_memory_of(forker: int) -> str:
    """The shared-memory file of MPICH 5's ranks. Its name is an FNV-1a hash of the forker's PID."""
    hashed = 0x811C9DC5
    for byte in f"kvs_{forker}_0".encode():
        hashed = (hashed ^ byte) * 0x01000193 % 2**32
    return f"/dev/shm/mpich_shm_{hashed:x}_0"


def environment(ranks: int) -> dict[str, str]:
    """The environment of `ranks` ranks on this machine."""
    own = {
        name: text
        for name, text in os.environ.items()
        if name in SLURM_VARIABLES or not name.startswith(_BATCH_PREFIXES)
    }
    for name in stale_variables():
        del own[name]
    return _ONE_MACHINE | (_OVERSUBSCRIBED if ranks > usable_cores() else {}) | own


def for_launcher(launcher: str, of_ranks: dict[str, str]) -> dict[str, str]:
    """What the launcher can take, less settings such as MPIEXEC_USE_PORT. The ranks are sent the rest."""
    if not launcher.endswith(FORKER):
        return of_ranks
    names = (name for name in of_ranks if name == "MPIEXEC_TIMEOUT" or not name.startswith("MPIEXEC_"))
    names_by_need = sorted(names, key=lambda name: not name.startswith(_STARTING_PREFIXES))
    return {name: of_ranks[name] for name in names_by_need[:_MOST_VARIABLES]}
