"""One rank's work on one query."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from cgm.io.files.output import Output
from cgm.io.files.source import Passes
from cgm.io.write import check_label_attribute, write_spans
from cgm.late_import import load
from cgm.query.file_rows import FileRows
from cgm.query.phases import Observer
from cgm.query.query import Input, Query
from cgm.query.reader import Reader
from cgm.runtime import Comm
from cgm.sweep.parts import Parts
from cgm.sweep.source import ArrayRows, RowSource


class Job(Reader):
    """What a function of `answers` works with. The methods are collective."""

    def __init__(self, input: Input, query: Query, comm: Comm, observer: Observer) -> None:
        super().__init__(input, query, comm, observer)
        self.out: Output | None = None
        self.label_attribute = self.is_live = False
        self.other_table: Any = None
        self.picture: Any = None  # what `Result.plot` draws
        self.details: dict[str, Any] = {}  # further keys of the summary
        self.notes: list[str] = []
        self.lasting = ExitStack()  # contexts that exit once the result is written, or the run has failed

    @property
    def needs_all_rows(self) -> bool:
        return self.query.verify or (self.query.is_drawn and not self.query.draws_steps)

    @property
    def weight_name(self) -> str | None:
        """What the summary calls the weights, if there are any."""
        return (
            None if self.table.roles.weight is None else self.options.weight or self.table.taken()["weight"]
        )

    def source(self) -> RowSource:
        """The rows, for a problem that has a sweep."""
        if self.needs_all_rows:
            self.could_spill = True
            return ArrayRows(self.load(), store=self.comm._store)
        self.open(Passes.ONE if self.is_live else Passes.MANY if self.query.is_drawn else Passes.LIKELY_ONE)
        return FileRows(self)

    def open(self, passes: Passes) -> None:
        super().open(passes)
        if self.label_attribute:
            check_label_attribute(self.table, self.out.name if self.out else None, "--label-attribute")

    def solve(self, function: str, sweep: Callable[[RowSource], Any] | None = None, **arguments: Any) -> Any:
        """The checked result of the library's `function`; or of its `sweep`, which needs no loaded rows."""
        self.could_spill = sweep is not None
        if sweep is not None and not self.needs_all_rows:
            return sweep(self.source())
        result = self.call(function, self.load(), **arguments)
        self.check(function, result, **arguments)
        return result

    def call(self, function: str, graph: Any, **arguments: Any) -> Any:
        return load(f"cgm.{self.input.graph}:{function}")(graph, **arguments)

    def give_up_coordinates(self) -> None:
        """Say that the answer depends only on which rows meet, so that their sort may work in place."""
        self.load()._may_be_overwritten = not self.needs_all_rows

    def check(self, function: str, result: Any, **arguments: Any) -> None:
        """With `verify`, raise if the result is wrong, and else add what was proved to the summary."""
        if self.query.verify:
            self.phases.begin("verify")
            claim = result.whole() if isinstance(result, Parts) else result
            self.note_proof(load(f"cgm.verify:{function}")(self.graph, claim, **arguments))

    def note_proof(self, proved: str) -> None:
        self.details["verified"] = proved
        self.notes.append(f"Verified: {proved}")

    def require_room_to_hold(self, result: Parts[Any], bytes_each: int, noun: str) -> None:
        """For a result that may far outnumber the rows, and that a checker or a picture takes whole."""
        if self.needs_all_rows:
            with self.comm.agreeing():
                self.comm._store.require(
                    bytes_each * result.length(), f"to hold its {noun}", ["use more ranks"]
                )

    def write(self, write: Callable[[Output], None]) -> None:
        """Write the result, if more than its summary is wanted. The rows are freed first."""
        self.phases.begin("write")
        self.graph = self.graph if self.query.is_drawn else None
        if self.out is not None:
            write(self.out)

    def write_spans(self, spans: Parts[Any]) -> None:
        self.write(lambda out: write_spans(out, self.table, spans, self.query.has_length))

    def close(self) -> None:
        self.phases.close()
        for table in self.table, self.other_table:
            if hasattr(table, "close"):
                table.close()
