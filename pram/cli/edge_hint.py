"""For a problem on both intervals and graphs: two columns of numbers may be either."""

import re
from collections.abc import Callable
from typing import Any

from cgm.errors import InputError
from cgm.query.job import Job

_ADVICE = "if each line is an edge of a graph, use --graph chordal"


def load_unless_edges(job: Job, load: Callable[[], Any]) -> Any:
    """Read intervals, and name `--graph` where the user may have meant a graph."""
    options = job.options
    if options.is_graph_given or options.start or options.end or options.format:
        return load()
    try:
        graph = load()
    except InputError as error:
        # With no table, the advice on columns shows that the file was read and its lines not understood.
        if _may_be_edges(job.table) if job.table else "--start" in str(error):
            raise InputError(f"{error}; {_ADVICE}") from None
        raise
    if job.row_count and _may_be_edges(job.table):
        raise InputError(
            f"{job.table.name} may be a graph file: use --graph chordal to read its lines as "
            "edges, or --graph interval to read them as intervals"
        )
    return graph


def _may_be_edges(table: Any) -> bool:
    """Whether nothing shows the rows to be intervals: a format, groups, or names such as start and end."""
    if table.format not in ("csv", "tsv") or table.roles.groups:
        return False
    names = " ".join(table.columns.names[column] for column in table.roles.coordinates)
    has_times = re.search(rb"\d:\d\d|\d[-/]\d+[-/]\d", table.source.head[-256:])
    return not has_times and not re.search("start|begin", names, re.IGNORECASE)
