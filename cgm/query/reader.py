"""Open a query's input on one rank, and load its rows if they are all needed."""

from typing import Any

from cgm.errors import NoSuchFeature
from cgm.io.files.source import Passes
from cgm.io.opening import table_in
from cgm.io.read import read_graph
from cgm.query.memory_check import MemoryCheck
from cgm.query.phases import Observer, Phases
from cgm.query.query import Input, Query
from cgm.runtime import Comm


class Reader:
    """The methods are collective."""

    def __init__(self, input: Input, query: Query, comm: Comm, observer: Observer) -> None:
        self.input, self.query, self.comm = input, query, comm
        weight = None if query.weight is None else str(query.weight)
        self.options = input.options._replace(question=query.question, weight=weight, turnover=query.turnover)
        self.progress, self.phases = observer.progress, Phases(comm, observer)
        self.table: Any = None
        """The input, once it is open."""
        self.graph: Any = None
        """All rows, once they are loaded, and for as long as they are needed."""
        self.could_spill = False  # but for `verify` or `plot`

    @property
    def row_count(self) -> int:
        return int(self.table.rows.total)

    def load(self) -> Any:
        """All of this rank's intervals, trapezoids or chords."""
        if self.graph is None:
            self.open(Passes.MANY)
            check = MemoryCheck(self.query, self.input.graph, self.table, self.could_spill)
            settings = self.input.graph, self.options.closed, self.options.gap, self.options.sorted
            self.graph = read_graph(self.table, *settings, check.while_reading)
            check.before_solving()
            self.phases.begin("solve")
        return self.graph

    def open(self, passes: Passes) -> None:
        """Set `table`. If a first pass has left a pipe to rank 0, every rank now gets its share."""
        self.phases.begin("read")
        options, graph = self.options, self.input.graph
        if self.table is None:
            source, dialect = self.input.open(self.comm, options, passes)
            try:
                self.table = table_in(source, options, graph, self.progress, dialect)
            except NoSuchFeature:
                if self.query.other is None:
                    raise
                # Then --feature is meant for the other file.
                self.table = table_in(source, options._replace(feature=None), graph, self.progress, dialect)
        elif self.table.source.is_arriving and self.comm.size > 1:
            self.table.source.share()
            self.table = table_in(self.table.source, options, graph, self.progress)
