"""Among half-open times, a row of no length lasts no time. It adds no load and needs no room."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Any, cast

import numpy as np

from cgm.errors import Error, WrongAnswer
from cgm.graphs.caching import shared
from cgm.graphs.intervals import Intervals
from cgm.interval.terms import Solver
from cgm.runtime.transport import Array


def without_instants(solver: Solver) -> Solver:
    """Run a solver or a checker on the rows that last. The others are in no clique, and have color 0."""
    parameters = signature(solver)

    @wraps(solver)
    def solve(*args: Any, **keywords: Any) -> Any:
        call = parameters.bind(*args, **keywords)
        intervals = call.arguments["intervals"]
        if not intervals._has_instants:
            return solver(*args, **keywords)
        lasts, lasting = _lasting(intervals._in_units or intervals)

        def narrowed(values: Array) -> Array:
            with intervals.comm.agreeing():
                if values.shape != lasts.shape or values[~lasts].any():
                    raise WrongAnswer("each row needs a value, which is 0 or False if it lasts no time")
            return values[lasts]

        def widened(values: Array) -> Array:
            whole = np.zeros(len(lasts), values.dtype)
            whole[lasts] = values
            return whole

        for name, value in call.arguments.items():
            call.arguments[name] = lasting if name == "intervals" else _by_row(value, narrowed)
        try:
            return _by_row(solver(*call.args, **call.kwargs), widened)
        except Error as error:
            if not error.rows:
                raise
            from cgm.runtime import fetch

            (rows,) = fetch(lasting.rows, np.array(error.rows), intervals.rows.indices()[lasts])
            raise type(error)(error.cause, rows) from None

    return cast(Solver, solve)


@shared
def _lasting(intervals: Intervals) -> tuple[Array, Intervals]:
    lasts = intervals.start < intervals.end
    group, weight = (None if c is None else c[lasts] for c in (intervals.group, intervals.weight))
    start, end = intervals.start[lasts], intervals.end[lasts]
    return lasts, Intervals(start, end, group=group, weight=weight, comm=intervals.comm)


def _by_row(answer: Any, convert: Callable[[Array], Array]) -> Any:
    """Convert what has a value for each row: an array, a clique's members, or the first of a pair."""
    if isinstance(answer, str):  # what a checker proved
        return answer
    if hasattr(answer, "members"):
        return answer._replace(members=convert(np.asarray(answer.members)))
    if type(answer) is tuple and len(answer) == 2 and hasattr(answer[1], "start"):
        return convert(np.asarray(answer[0])), answer[1]
    return (
        convert(np.asarray(answer)) if hasattr(answer, "__len__") and not hasattr(answer, "start") else answer
    )
