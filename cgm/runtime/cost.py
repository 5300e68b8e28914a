"""The cost of a program in Valiant's BSP model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.runtime.comm import Comm, Round


class BspCost(NamedTuple):
    """The BSP cost of a program: its W, H and R, and a machine's g and L.

    Use `_replace(g=..., L=...)` to get the cost on another machine.
    """

    W: float
    """Seconds of work: the processor time of each superstep's slowest rank, summed."""
    H: float
    """Bytes of communication: the traffic of each round's busiest rank, summed."""
    R: float
    """The number of rounds."""
    g: float
    """The network's cost per byte, in seconds."""
    L: float
    """The network's cost per round, in seconds."""

    @property
    def seconds(self) -> float:
        """The total cost W + gH + LR, in seconds."""
        return self.W + self.g * self.H + self.L * self.R


def bsp_cost(comm: Comm, g: float = 0.0, L: float = 0.0, trace: Sequence[Round] | None = None) -> BspCost:
    """Return the BSP cost W + gH + LR of the rounds so far, which is the same on every rank.

    Takes two rounds, which are not counted in the result.

    Args:
        comm: the ranks.
        g: the network's cost per byte, in seconds.
        L: the network's cost per round, in seconds.
        trace: this rank's rounds. By default `comm.trace`, and then the work since its last round counts too.

    Raises:
        InputError: on every rank, if their traces differ in length.

    Examples:
        >>> from cgm.runtime import Round, world
        >>> rounds = [Round("sample", 1000, 0.1, compute=2.0), Round("route", 7000, 0.3, compute=1.0)]
        >>> cost = bsp_cost(world(), g=0.001, L=0.25, trace=rounds)
        >>> cost.W, cost.H, cost.R, cost.seconds
        (3.0, 8000, 2, 11.5)
    """
    lengths = comm.all_gather(len(comm.trace if trace is None else trace), "cost: rounds")
    if min(lengths) != max(lengths):
        raise InputError(
            f"the ranks' traces must be equally long, but have from {min(lengths)} to {max(lengths)} rounds"
        )
    # The round above ended the last superstep, so its record has that superstep's work.
    steps = [*comm.trace[:-1], comm.trace[-1]._replace(bytes=0)] if trace is None else trace
    own = np.array([(step.compute, step.bytes) for step in steps], float).reshape(-1, 2)
    work, traffic = np.max(comm.exchange([own] * comm.size, "cost: steps"), axis=0).sum(axis=0)
    return BspCost(float(work), int(traffic), lengths[0], g, L)
