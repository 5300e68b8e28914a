"""The table of a graph that was built from arrays: its own columns."""

from typing import Any

from cgm.graphs.chords import Chords
from cgm.graphs.intervals import Intervals
from cgm.graphs.trapezoids import Trapezoids
from cgm.io.tables.table import Table, unused_name
from cgm.io.values.printing import Column


class ArrayTable(Table):
    def __init__(self, graph: Intervals | Trapezoids | Chords) -> None:
        self._graph, self.rows, self.group_columns = graph, graph.rows, []
        if isinstance(graph, Intervals):
            self.is_inclusive = graph._terms.is_inclusive
            self.has_clock_times = graph._terms.has_clock_times
        if isinstance(graph, Intervals) and graph.group is not None:
            self.groups = graph.group_names
            self.group_columns = (self.groups and self.groups.columns) or ["group"]

    @property
    def zone(self) -> str | None:
        return self._graph._terms.zone if isinstance(self._graph, Intervals) else None

    def columns(self, rows: Any) -> dict[str, Column]:
        """The graph's columns in those of this rank's `rows` that a mask or a slice picks. Collective."""
        graph = self._graph
        if not isinstance(graph, Intervals):
            corners = "abcd" if isinstance(graph, Trapezoids) else "ab"
            return {name: getattr(graph, name)[rows] for name in corners}
        start, end = graph.start[rows], self.written_ends(graph.start[rows], graph.end[rows])
        values = {"start": self.as_written(start), "end": self.as_written(end)}
        if graph.weight is not None:
            values["weight"] = graph.weight[rows]
        groups = self.group_fields(None if graph.group is None else graph.group[rows])
        return {
            unused_name(name, [*values]): fields for name, fields in zip(self.group_columns, groups)
        } | values
