"""What a caller may give `cgm.scan`, as an `Input`."""

from collections.abc import Mapping
from typing import Any, Protocol

from cgm.errors import InputError
from cgm.io.options import Paths, path_list
from cgm.io.read import as_sides, read_options
from cgm.io.values.printing import as_text
from cgm.query.keyword_types import Reading
from cgm.query.query import Input
from cgm.query.result import Result


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Source = Paths | ArrowStream | Mapping[str, Any]


def input_of(source: Source, options: Mapping[str, Any], is_local: bool = False) -> Input:
    if unknown := [name for name in options if name not in Reading.__annotations__]:
        raise TypeError(f"scan() got an unexpected keyword argument {unknown[0]!r}")
    given = as_sides({name: value for name, value in options.items() if value is not None and name != "comm"})
    graph = given.pop("graph", None)
    read = read_options(
        graph or "interval", given | {"gap": as_text(given["gap"]) if "gap" in given else None}
    )
    # Rows that are sorted by position have their strands mixed.
    read = read._replace(is_graph_given=graph is not None, sorted=read.sorted and not read.stranded)
    input = Input([], graph or "interval", read, (*given,))
    if isinstance(source, Result):
        return input._replace(earlier=(source._input, source._query))
    if hasattr(source, "collect") and not hasattr(type(source), "shape"):
        raise InputError("the table is lazy: call its collect() first")
    if hasattr(source, "__arrow_c_stream__") or isinstance(source, Mapping):
        from cgm.io.arrow.frames import Frame, as_table

        return input._replace(frame=Frame(as_table(source), is_local))
    if is_local:
        raise InputError("local=True is for a table; the ranks share a file between them")
    return input._replace(paths=_paths_of(source), used=[])


def _paths_of(source: Any) -> list[str]:
    try:
        if not hasattr(source, "columns") and (paths := path_list(source)):
            return paths
    except TypeError:
        pass
    raise InputError(
        f"scan takes a path, a list of paths, a table with __arrow_c_stream__ or a result, not this "
        f"{type(source).__name__}"
    )
