"""Between a caller's terms and a solver's: decimals and units, zones and UTC, groups' names and codes.

The solvers and checkers know only the latter. Those that take or give amounts have one of these decorators.
"""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from os import PathLike
from typing import Any, TypeVar, cast

import numpy as np

from cgm.errors import InputError
from cgm.graphs.decimals import Scale, from_units, to_units
from cgm.runtime import Comm

Solver = TypeVar("Solver", bound=Callable[..., Any])

# The names of the results' fields, and of the solvers' arguments, by what they measure. A mean has no units.
_FIELDS = {"start end length covered extent": "coordinate", "weight depth peak median p95": "weight"}
_ARGUMENTS = {"size": "coordinate", "min_length": "coordinate", "at_least": "weight"}
_READERS = {"path": "cgm.read", "table": "cgm.Intervals.from_table"}
_METHODS = {
    "aggregate": "merge(aggregate=...)",
    "group_cliques": "clique(per_group=True)",
    "depth_bins": "depth(bin=...)",
    "depth_histogram": "depth(histogram=True)",
    "heaviest_independent_set": "independent_set(weight=...)",
    "most_on_tracks": "independent_set(tracks=...)",
    **dict.fromkeys(("depth_stats", "first", "next_interval", "omaxright", "ominright"), ""),
}
_ROLE_OF_FIELD = {name: role for names, role in _FIELDS.items() for name in names.split()}


def as_given(result: Any, scale: Scale) -> Any:
    """A result with floats in place of its units."""
    return _converted(result, scale, from_units) if any(scale) else result


def _converted(result: Any, scale: Scale, convert: Callable[[Any, int], Any]) -> Any:
    if not isinstance(result, tuple):
        return result
    if not hasattr(result, "_fields"):
        return tuple(_converted(part, scale, convert) for part in result)
    roles = ((name, _ROLE_OF_FIELD[name]) for name in result._fields if name in _ROLE_OF_FIELD)
    changed = {name: convert(getattr(result, name), getattr(scale, role)) for name, role in roles}
    return cast(Any, result)._replace(**changed)


def _claim_in_units(comm: Comm, claim: Any, scale: Scale) -> Any:
    """A result that a checker is given. Its starts and ends get one type on all ranks."""
    claim = _converted(claim, scale, to_units)
    if isinstance(getattr(claim, "start", None), np.ndarray) and scale.coordinate:
        dtype = np.result_type(*comm.all_gather(np.result_type(claim.start, np.asarray(claim.end))))
        return claim._replace(start=claim.start.astype(dtype), end=np.asarray(claim.end, dtype))
    return claim


def takes_intervals(solver: Solver) -> Solver:
    """Answer a table or a file's name with the calls that take one."""

    @wraps(solver)
    def solve(*args: Any, **keywords: Any) -> Any:
        given, name = args[0] if args else keywords.get("intervals"), solver.__name__
        if (args or given is not None) and not hasattr(type(given), "by_right"):
            source = "path" if isinstance(given, str | PathLike) else "table"
            ways = [f"cgm.interval.{name}({_READERS[source]}({source}))"]
            ways += [f"cgm.scan({source}).{method}"] if (method := _METHODS.get(name, f"{name}()")) else []
            raise InputError(
                f"{name} takes Intervals, not this {type(given).__name__}; call {' or '.join(ways)}"
            )
        return solver(*args, **keywords)

    return cast(Solver, solve)


def in_own_terms(solver: Solver) -> Solver:
    """Run a solver or a checker on the units of its `intervals`."""
    parameters = signature(solver)

    @wraps(solver)
    def solve(*args: Any, **keywords: Any) -> Any:
        call = parameters.bind(*args, **keywords)
        given, intervals = call.arguments, call.arguments["intervals"]
        if given.get("target") is not None:
            from cgm.interval.target import plain_target

            given["target"] = plain_target(intervals, given["target"])
        if (exact := getattr(intervals, "_in_units", None)) is None:
            return solver(*call.args, **call.kwargs)
        from cgm.interval.target import Uncovered

        scale = exact._terms.scale
        for name, value in given.items():
            if name in _ARGUMENTS:
                given[name] = to_units(value, getattr(scale, _ARGUMENTS[name]))
            elif name == "target" and value is not None:
                given[name] = tuple(to_units(side, scale.coordinate) for side in value)
            else:
                given[name] = exact if name == "intervals" else _claim_in_units(exact.comm, value, scale)
        try:
            return as_given(solver(*call.args, **call.kwargs), scale)
        except Uncovered as hole:
            raise Uncovered(from_units(hole.point, scale.coordinate), hole.just_after, hole.group) from None

    return cast(Solver, solve)


def of_load(solver: Solver) -> Solver:
    """`in_own_terms`, for a question whose answer would be wrong without the weights of a bedGraph."""
    converting = in_own_terms(solver)

    @wraps(solver)
    def solve(*args: Any, **keywords: Any) -> Any:
        for given in *args, *keywords.values():
            if hasattr(given, "_terms") and given._terms.weight_fault is not None:
                raise given._terms.weight_fault
        return converting(*args, **keywords)

    return cast(Solver, solve)
