"""Check the columns that aggregate B's values over each row's partners."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import as_fields, deliver, fetch_texts, number_groups
from cgm.runtime import Blocks, fetch, scatter, shift, sort
from cgm.runtime.transport import Array
from cgm.verify.joins.lines import are_close, require_column, require_one_each, require_rows
from cgm.verify.joins.meetings import CheckedRule, CheckedSide, CountedPairs, are_heads, meetings, totals
from cgm.wording import count


def mapped(
    a: CheckedSide,
    b: CheckedSide,
    rule: CheckedRule | None,
    columns: Mapping[str, tuple[Any, str]],
    claims: Mapping[str, Any],
) -> str:
    """Prove each claim from its `(values, operation)` in `columns`, which has a value for each row of B.

    A claim is texts, floats with NaN for none, or integers with a mask of the missing ones. A count has no
    mask. Partners that share no length have no weighted mean.
    """
    rows, (found, _) = a.rows, meetings(a, b, rule)
    for name, (values, operation) in columns.items():
        claim = claims[name]
        require_one_each(rows, name, *(claim if isinstance(claim, tuple) else [claim]))
        taken = _taken(found, b.rows, values, operation)
        u, v, shared = (column[taken] for column in found)
        if operation == "count-distinct":
            (is_value,) = fetch(b.rows, v, _are_values(as_fields(values)))
            require_column(rows, name, claim, totals(rows, u[is_value]))
            continue
        if isinstance(claim, Texts):
            holds = _are_equal(claim, _listed(rows, u, fetch_texts(b.rows, v, as_fields(values))))
        else:
            (items,) = fetch(b.rows, v, values)
            is_present = items == items
            holds = _are_right(rows, claim, operation, u[is_present], items[is_present], shared[is_present])
        require_rows(rows, holds, f"this row's {name} is wrong")
    return f"Plain arithmetic on a proved list of all pairs gives the same {count(len(columns), 'column')}."


def _taken(found: CountedPairs, their_rows: Blocks, values: Any, operation: str) -> Array:
    """The pairs whose values the operation uses."""
    comm = their_rows.comm
    if operation in ("first", "last"):
        return found.u != shift(comm, found.u, 1 if operation == "first" else -1, fill=-1)
    if operation in ("distinct", "count-distinct"):
        texts = as_fields(values)
        # In hexadecimal, since the numbering takes two spellings of a name as one.
        digits = Texts(np.frombuffer(texts.data.tobytes().hex().encode(), np.uint8), 2 * texts.offsets)
        (code,) = fetch(their_rows, found.v, number_groups(comm, digits)[0].astype(np.int64))
        order = sort(comm, (found.u, code))
        return order.back(are_heads(comm, *order.keys))
    return np.ones(len(found.u), bool)


def _are_values(texts: Texts) -> Array:
    """An empty field or a dot is no value."""
    dots = Texts.sized(np.full(len(texts), ord("."), np.uint8), np.ones(len(texts), np.int64))
    return (texts.lengths > 0) & ~_are_equal(texts, dots)


def _listed(rows: Blocks, u: Array, items: Texts) -> Texts:
    """For each of this rank's rows, its items with commas between them."""
    ended = Texts.join([deliver(rows.comm, items, rows.owner(u))], b"", b",")
    bounds = ended.offsets[np.cumsum(np.append(0, totals(rows, u)))]
    return Texts.cut(ended.data, bounds[:-1], np.maximum(bounds[1:] - 1, bounds[:-1]))


def _are_equal(given: Texts, right: Texts) -> Array:
    holds = given.lengths == right.lengths
    alike = np.flatnonzero(holds)
    given, right = given.take(alike), right.take(alike)
    holds[alike[given.holding(given.data != right.data)]] = False
    return holds


def _are_right(rows: Blocks, claim: Any, operation: str, u: Array, items: Array, shared: Array) -> Array:
    given, is_missing = claim if isinstance(claim, tuple) else (claim, np.isnan(claim))
    weights = shared.astype(float) if operation == "weighted-mean" else np.ones(len(u))
    weight = totals(rows, u, weights)
    if operation not in ("sum", "mean", "weighted-mean"):
        right = _extremes(rows, u, items, operation)
        holds = given == right
    elif operation == "sum" and items.dtype.kind == "i":
        holds = are_close(given, _exact_sums(rows, u, items))
    else:
        divisor = 1 if operation == "sum" else np.where(weight > 0, weight, 1)
        right, scale = (totals(rows, u, terms) / divisor for terms in (items * weights, abs(items * weights)))
        holds = are_close(given, right, scale)
    return np.where(weight > 0, holds & ~is_missing, is_missing)


def _extremes(rows: Blocks, u: Array, items: Array, operation: str) -> Array:
    """The least or greatest item of each row. For "first" and "last" a row has only one."""
    low, high = (-np.inf, np.inf) if items.dtype.kind == "f" else (-(2**63), 2**63 - 1)
    best = np.full(rows.count, high if operation == "min" else low, items.dtype)
    scatter(rows, u, items, best, "min" if operation == "min" else "max")
    return best


def _exact_sums(rows: Blocks, u: Array, items: Array) -> Array:
    """Summed in halves, so that a claim that has overflowed is not confirmed."""
    high, low = totals(rows, u, items >> 32), totals(rows, u, items & (2**32 - 1))
    fits = np.abs(high).max(initial=0) < 2**30 and low.max(initial=0) < 2**62
    return (high if fits else high.astype(object)) * 2**32 + low
