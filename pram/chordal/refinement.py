"""An elimination order or a join tree in O(log^3 N) time, by iterated refinement based on Klein's.

Every step keeps each piece's boundary inside one earlier hyperedge, or in a graph, a clique.
A vertex is *light* if at most 1/2 of a piece holds it, or in a graph 2/3. GROW leaves small layers
and pieces whose boundary is all heavy. PEEL turns the latter into small layers and pieces that
hold their whole boundary, and CENTRE cuts those. So a phase shrinks every piece by that factor.

P. N. Klein, "Efficient parallel algorithms for chordal graphs", FOCS 1988.
"""

from __future__ import annotations

from pram.chordal.lists import INFINITY, Lists
from pram.chordal.pieces import Pieces
from pram.chordal.tours import Tours
from pram.machine import Register, Shared, where
from pram.primitives import scan


def refine(holds: Lists, holders: Lists | None) -> Shared:
    """Each element's place in an order that is valid if any order is. For a graph, `holders` is None."""
    machine, count = holds.machine, holds.count
    together = machine.array(count)
    with machine.phase("components"):
        pieces = Pieces(holds, holders, together, machine.tabulate(count, lambda e: e)).split(together)

    # On a cyclic input the pieces may stop shrinking, so loop on the size that they should have.
    largest = count
    while largest > 1:
        for step in (_grow, _peel, _centre):
            if len(pieces.holds):
                with machine.phase(step.__name__.strip("_")):
                    pieces = pieces.split(step(pieces))
        largest = 2 * largest // 3 if holders is None else largest // 2

    place = machine.array(count, name="place")
    with machine.pardo(count) as i:
        place[pieces.order[i]] = i
    return place


def _grow(pieces: Pieces) -> Shared:
    """Search from the boundary through light vertices; each one takes a layer of elements with it."""
    light, tours = _light_forest(pieces)
    starts = pieces.by_arc(lambda e: e < 0, lambda c: light[c] & pieces.boundary[c])
    return pieces.earliest_visit(tours.times(starts))


def _peel(pieces: Pieces) -> Shared:
    """Number the boundary. The longer the run 0, 1, ... that an element holds, the earlier it comes."""
    number = scan(pieces.boundary, heads=pieces.sees.heads)
    run = pieces.copies.first_missing(lambda _, c: where(pieces.boundary[c], number[c] - 1, -1))
    return pieces.machine.tabulate(pieces.count, lambda e: len(number) - run[e])


def _centre(pieces: Pieces) -> Shared:
    """Where all elements hold the whole boundary, search a large light component or take out a separator."""
    machine, copies, sees = pieces.machine, pieces.copies, pieces.sees
    light, tours = _light_forest(pieces)

    elements = tours.total(machine.tabulate(tours.arcs, lambda a: copies.heads.get(a, False)))
    piece_size = pieces.by_arc(pieces.size, lambda c: pieces.elements.size(sees.owner[c]))
    large = machine.tabulate(tours.arcs, lambda a: ~_is_small(pieces, elements[a], piece_size[a]))
    searched = pieces.earliest_visit(tours.times(large))
    has_large = pieces.elements.tally(lambda _, e: searched[e] < INFINITY)
    separated = (_separating_clique if pieces.holders is None else _separating_hyperedge)(pieces, light)

    def is_missed(c: Register) -> Register:
        return pieces.boundary[c] & (pieces.held_by.size(c) < pieces.elements.size(sees.owner[c]))

    missed = sees.tally(machine.tabulate(len(sees), is_missed))

    def key(e: Register) -> Register:
        piece = pieces.piece[e]
        return where(missed[piece] > 0, 0, where(has_large[piece] > 0, searched[e], separated[e]))

    return machine.tabulate(pieces.count, key)


def _separating_hyperedge(pieces: Pieces, light: Shared) -> Shared:
    """Key 0 for one hyperedge with the most heavy vertices. By the Helly property it has them all."""
    heavy = pieces.copies.tally(lambda _, c: ~light[c])
    best = pieces.elements.greatest(lambda _, e: heavy[e] << 32 | e)
    return pieces.machine.tabulate(
        pieces.count, lambda e: where(best[pieces.piece[e]] & 0xFFFFFFFF == e, 0, INFINITY)
    )


def _separating_clique(pieces: Pieces, light: Shared) -> Shared:
    """Distinct keys for the heavy vertices or, if two are not adjacent, for their common neighbours."""
    elements, piece = pieces.elements, pieces.piece

    def adjacent_to(chosen: Shared) -> Shared:
        return pieces.holds.tally(lambda e, v: v == chosen[piece[e]])

    heavy = pieces.copies.tally(lambda e, c: (pieces.vertex[c] == e) & ~light[c])
    in_piece = elements.tally(lambda _, e: heavy[e])
    in_sight = pieces.copies.tally(lambda _, c: ~light[c] & ~pieces.boundary[c])
    first = elements.least(lambda p, e: where((heavy[e] > 0) & (in_sight[e] < in_piece[p]), e, INFINITY))
    sees_first = adjacent_to(first)
    second = elements.least(lambda _, e: where(heavy[e] > sees_first[e], e, INFINITY))
    sees_second = adjacent_to(second)

    def key(e: Register) -> Register:
        separates = where(first[piece[e]] == INFINITY, heavy[e], sees_first[e] & sees_second[e])
        return where(separates > 0, e, INFINITY)

    return pieces.machine.tabulate(pieces.count, key)


def _light_forest(pieces: Pieces) -> tuple[Shared, Tours]:
    """Which copies are light, and a forest of what they connect."""
    light = pieces.machine.tabulate(
        len(pieces.sees),
        lambda c: _is_small(pieces, pieces.held_by.size(c), pieces.elements.size(pieces.sees.owner[c])),
    )
    if pieces.holders is not None:
        return light, pieces.tours(lambda _, c: light[c])
    is_light = pieces.copies.tally(lambda e, c: (pieces.vertex[c] == e) & light[c])
    return light, pieces.tours(lambda e, c: (is_light[e] > 0) & light[c])


def _is_small(pieces: Pieces, part: Register, whole: Register) -> Register:
    return 3 * part <= 2 * whole if pieces.holders is None else 2 * part <= whole
