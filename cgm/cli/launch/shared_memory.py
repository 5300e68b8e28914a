"""Ranks on one machine communicate through /dev/shm. If it fills up, SIGBUS kills them silently."""

import os

_FOLDER = "/dev/shm"
_BYTES_A_RANK = 6 << 20  # MPICH takes 1 MiB and its UCX 4.2 MiB; Open MPI takes 4 MiB, or more if it can


def shortage(ranks: int) -> str:
    """The message to show if the ranks fail, or "" if /dev/shm has room for them."""
    try:
        folder = os.statvfs(_FOLDER)
    except OSError:
        return ""
    free = folder.f_bavail * folder.f_frsize if os.access(_FOLDER, os.W_OK) else 0
    # A tmpfs with no limit counts no blocks.
    if not folder.f_blocks or free >= ranks * _BYTES_A_RANK:
        return ""
    return (
        f"{_FOLDER} has room for {free / 2**20:.1f}M, and MPI needs about {ranks * _BYTES_A_RANK >> 20}M "
        f"there for {ranks} ranks. Free or enlarge it (docker run --shm-size=1g), or use fewer ranks"
    )


def low_space_settings(folder: str) -> dict[str, str]:
    """Have MPI keep its shared memory in `folder`, and shrink the part that MPICH cannot move."""
    return {
        "UCX_POSIX_DIR": folder,
        "OMPI_MCA_btl_vader_backing_directory": folder,
        "OMPI_MCA_btl_sm_backing_directory": folder,
        "MPIR_CVAR_CH4_SHM_POSIX_IQUEUE_NUM_CELLS": "8",
    }
