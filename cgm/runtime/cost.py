"""The cost of a program in Valiant's BSP model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.runtime.comm import Comm, Round


class BspCost(NamedTuple):
    """A program's W, H and R, and a machine's g and L. `_replace` puts it on another machine."""

    W: float
    """Seconds of work: the processor time of each superstep's slowest rank, summed."""
    H: float
    """The bytes of each round's busiest rank, summed."""
    R: float
    """The number of rounds."""
    g: float
    """Seconds a byte."""
    L: float
    """Seconds a round."""

    @property
    def seconds(self) -> float:
        """W + gH + LR."""
        return self.W + self.g * self.H + self.L * self.R


def bsp_cost(comm: Comm, g: float = 0.0, L: float = 0.0, trace: Sequence[Round] | None = None) -> BspCost:
    """The BSP cost W + gH + LR of the rounds so far, the same on every rank. Two rounds, not counted in it.

    Args:
        comm: the ranks.
        g, L: the network's seconds a byte, and seconds a round.
        trace: this rank's rounds. By default `comm.trace`, and then the work since its last round counts too.

    Raises:
        InputError: on every rank, if their traces differ in length.

    >>> from cgm.runtime import Round, world
    >>> rounds = [Round("sample", 1000, 0.1, compute=2.0), Round("route", 7000, 0.3, compute=1.0)]
    >>> cost = bsp_cost(world(), g=0.001, L=0.25, trace=rounds)
    >>> cost.W, cost.H, cost.R, cost.seconds
    (3.0, 8000, 2, 11.5)
    """
    lengths = comm.all_gather(len(comm.trace if trace is None else trace), "cost: rounds")
    if min(lengths) != max(lengths):
        raise InputError(
            f"the ranks' traces have from {min(lengths)} to {max(lengths)} rounds, not one number"
        )
    # The round above has ended the last superstep, and so holds its work.
    steps = [*comm.trace[:-1], comm.trace[-1]._replace(bytes=0)] if trace is None else trace
    own = np.array([(step.compute, step.bytes) for step in steps], float).reshape(-1, 2)
    work, traffic = np.max(comm.exchange([own] * comm.size, "cost: steps"), axis=0).sum(axis=0)
    return BspCost(float(work), int(traffic), lengths[0], g, L)
