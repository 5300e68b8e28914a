"""List ranking in O(log p) rounds, for pointers that lead anywhere (Ferreira et al., section 3).

Doubling alone would take O(log n) rounds. Instead each pass splices a random quarter of the nodes out of the
lists, until n/p are left, which any rank can rank by itself. The others then come back in reverse order. A
node that is spliced out may have any number of children, so the lists may be trees.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.runtime import jump_kernels
from cgm.runtime.access import distinct_indices, fetch
from cgm.runtime.blocks import Blocks, expect_length
from cgm.runtime.transport import Array
from cgm.runtime.words import scrambled

NO_ROOT = -1


class Ranking(NamedTuple):
    """The result of `rank_lists`, for each of this rank's nodes."""

    roots: Array
    """The global index of the node at which its list ends."""
    steps: Array
    """How many pointers lead there."""


def rank_lists(blocks: Blocks, pointers: Array) -> Ranking:
    """Find the end of each node's list, or the root of its tree, and the distance to it.

    Takes O(log p) rounds, on average over its own seeded coins, and O(n/p) memory per rank on any input.

    Args:
        blocks: the layout of the nodes.
        pointers: the global index of each local node's successor, before or after it. The last node of a list
            points at itself, at -1 or at n.

    Raises:
        InputError: on every rank, if the pointers form a cycle. It names the first node that leads into one.

    Examples:
        >>> from cgm.runtime import world
        >>> rank_lists(Blocks.even(world(), 4), np.array([3, -1, 0, 1]))
        Ranking(roots=array([1, 1, 1, 1]), steps=array([2, 0, 3, 1]))
    """
    found = ranked(blocks, pointers)
    lost = np.flatnonzero(found.roots == NO_ROOT)[:1] + blocks.start
    if (first := blocks.comm.min(int(lost[0]) if len(lost) else None)) is not None:
        raise InputError("its pointers lead into a cycle", rows=[first])
    return found


def ranked(blocks: Blocks, pointers: Array) -> Ranking:
    """`rank_lists`, with `NO_ROOT` for the nodes that lead into a cycle."""
    expect_length(pointers, blocks.count)

    # 1. Follow the pointers within the block, to a root or to an *exit*, whose pointer leaves it.
    parents = np.subtract(pointers, blocks.start, dtype=np.int64)
    leaves = parents.view(np.uint64) >= blocks.count
    exits = np.flatnonzero(leaves & (pointers >= 0) & (pointers < blocks.total))
    parents[leaves | (parents == np.arange(blocks.count))] = -1
    lasts = _follow(parents, steps := np.ones(blocks.count, np.int64))
    del parents, leaves
    roots = np.where(lasts < 0, NO_ROOT, lasts + blocks.start)
    if blocks.comm.size == 1:
        return Ranking(roots, steps)

    # 2. Rank the exits. Each points at the next exit, or at a root, which points at itself.
    roots[exits], steps[exits] = fetch(blocks, pointers[exits], roots, steps)
    steps[exits] += 1
    _rank(blocks, Ranking(roots, steps), exits)

    # 3. The other nodes go on from their last one.
    inner = np.flatnonzero((lasts >= 0) & (lasts != np.arange(blocks.count)))
    roots[inner] = roots[lasts[inner]]
    steps[inner] += steps[lasts[inner]]
    return Ranking(roots, steps)


def _rank(blocks: Blocks, reached: Ranking, live: Array) -> None:
    """Lead the `live` nodes to their roots. Each has `reached` a root or another of them so far."""
    comm, (targets, steps), spliced = blocks.comm, reached, []
    for toss in count():
        # A cycle shrinks to a node that points at itself, and would never go.
        targets[live[targets[live] == live + blocks.start]] = NO_ROOT
        if comm.sum(len(live)) <= blocks.total // comm.size + comm.size:
            break
        # A node goes if it tosses heads and its target tails, so never both a node and its target.
        target_has_heads = _has_heads(targets[live], toss)
        goes = _has_heads(live + blocks.start, toss) & ~target_has_heads
        movers = live[target_has_heads & (targets[live] != NO_ROOT)]
        further, more = fetch(blocks, targets[movers], targets, steps)
        is_gone = ~_has_heads(further, toss)
        targets[movers[is_gone]] = further[is_gone]
        steps[movers[is_gone]] += more[is_gone]
        spliced.append(live[goes])
        live = live[~goes]

    _rank_together(blocks, reached, live)
    for nodes in reversed(spliced):
        nodes = nodes[targets[nodes] != NO_ROOT]
        targets[nodes], more = fetch(blocks, targets[nodes], targets, steps)
        steps[nodes] += more


def _has_heads(nodes: Array, toss: int) -> Array:
    """Any rank can toss any node's coin."""
    return scrambled(nodes ^ scrambled(np.array([toss + 1]))) >> 62 == 1


def _rank_together(blocks: Blocks, reached: Ranking, live: Array) -> None:
    """`_rank` for at most n/p nodes. Every rank gets them all, which saves sending answers. One round."""
    own = [live + blocks.start, reached.roots[live], reached.steps[live]]
    tables = blocks.comm.exchange_tables([own] * blocks.comm.size, "rank: rest")
    nodes, targets, lengths = map(np.concatenate, zip(*tables))
    distinct, repeats = distinct_indices(targets)
    places = nodes.searchsorted(distinct)
    places[np.append(nodes, -2)[places] != distinct] = -1
    lasts = _follow(places[repeats], steps := lengths.copy())
    first = int(nodes.searchsorted(blocks.start))
    lasts, steps = lasts[first : first + len(live)], steps[first : first + len(live)]
    reached.roots[live] = np.where(lasts < 0, NO_ROOT, targets[lasts])
    reached.steps[live] = steps + lengths[lasts]


def _follow(parents: Array, steps: Array) -> Array:
    jump_kernels.follow(parents, steps, lasts := np.empty(len(parents), np.int64))
    return lasts
