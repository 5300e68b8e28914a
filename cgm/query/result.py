"""A query that is ready to run, and the forms in which its answer can be had."""

from __future__ import annotations

import os
from functools import partial
from typing import TYPE_CHECKING, Any

from cgm.errors import Error, InputError
from cgm.io.options import Path
from cgm.query.phases import Display, Observer
from cgm.query.progress import Progress, is_watched
from cgm.query.query import Input, Query
from cgm.query.run import Destination, Outcome, Run, is_pipe
from cgm.query.runner import BYTES_A_THREAD, Runner, size_of, sources_of
from cgm.query.summary import Summary
from cgm.runtime import Comm
from cgm.runtime.startup import is_launched
from cgm.wording import as_keywords

if TYPE_CHECKING:
    import pyarrow as pa

_SHOWN_ROWS = 10


class Result:
    """The answer to a problem on a `Scan`. It is computed when it is written, or taken as a table.

    It holds no rows, so each such call reads the input again. Under a launcher every rank must take part.
    """

    def __init__(self, input: Input, query: Query, runner: Runner) -> None:
        self._input, self._query, self._runner = input, query, runner
        self._summary: Summary | None = None

    def __repr__(self) -> str:
        if self._summary is not None:
            return f"<cgm.Result: {self._summary.answer}>"
        return f"<cgm.Result of {self._query.name}, not yet computed>"

    def write(
        self, path: Path, *, escape_formulas: bool | None = None, label_attribute: bool = False
    ) -> None:
        """Solve the problem and write what the command writes, within the scan's memory.

        The file appears whole or not at all, and its bytes do not depend on the number of ranks.

        Args:
            path: the file as rank 0 sees it, or "-" for rank 0's standard output. Its name gives the format
                and the compression.
            escape_formulas: put ' before a name that a spreadsheet would run as a formula, such as =1+1. By
                default this is done in a .csv file.
            label_attribute: put labels among the attributes of GFF or GTF rows, or in the INFO of VCF rows,
                even if the file's name is not of that format.

        Raises:
            InputError: on every rank, with the file, the line and the cause.
            NoSolution: on every rank, if the problem has no answer on this input.
            Error: on every rank, if the disk is full, or what cannot spill does not fit in memory.
        """
        self._for_caller(Destination(os.fspath(path), escape_formulas, label_attribute))

    def to_arrow(self) -> pa.Table:
        """Solve the problem, and return the rows and columns that `write` writes, in the input's types.

        Under a launcher each rank gets its own part. It may share memory with a table that was scanned.
        """
        return self._table()[0]

    def to_polars(self) -> Any:
        """Like `to_arrow`, as a `polars.DataFrame`."""
        import polars

        return polars.DataFrame(_Stream(self.to_arrow()))

    def to_pandas(self) -> Any:
        """Like `to_arrow`, as a `pandas.DataFrame`. Rows that come from one keep their index."""
        return self.to_arrow().to_pandas()

    def plot(self, ax: Any = None, *, title: str | None = None) -> Any:
        """Solve the problem, draw it on matplotlib axes, and return them.

        A group has one panel: its rows if the answer marks some and they are few, and else its depth. Several
        panels are insets of the axes, in their `child_axes`. Under a launcher every rank draws the same.

        Args:
            ax: by default, those of a new figure of pyplot.
            title: in place of the answer.
        """
        from cgm.plot.files import require_matplotlib, show

        require_matplotlib()
        title = self._query.title if title is None else title
        drawn = Result(self._input, self._query._replace(keeps_picture=True, title=title), self._runner)
        self._summary, job = drawn._for_caller(Destination())[0]
        return show(job.picture, ax)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    @property
    def summary(self) -> dict[str, Any]:
        """The dict that `--json` prints. Unless the result has been computed, this solves the problem."""
        return (self._summary or self._for_caller(Destination())[0].summary).as_dict()

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str] | None:
        """What a notebook shows. It must not use up a pipe, or wait for other ranks."""
        from cgm.query.preview import preview

        paths = (path for each in sources_of(self._input, self._query) for path in each.paths)
        if (
            self._runner.comm is not None
            or is_launched()
            or any(path == "-" or is_pipe(path) for path in paths)
        ):
            return None
        table, rows = self._table(_SHOWN_ROWS)
        assert self._summary is not None
        return preview(as_keywords(self._summary.plain()), table[:_SHOWN_ROWS], rows)

    def _table(self, most_rows: int | None = None) -> tuple[pa.Table, int]:
        """This process's rows, and how many there would be without `most_rows` for a rank."""
        import pyarrow as pa

        from cgm.io.arrow.out.results import TableOutput

        outs = [
            job.out
            for _, job in self._for_caller(Destination(in_memory=partial(TableOutput, most_rows=most_rows)))
        ]
        tables = [out.table for out in outs if len(out.table)] or [outs[0].table]
        return pa.concat_tables(tables) if tables[1:] else tables[0], sum(out.count for out in outs)

    def _for_caller(self, target: Destination) -> list[Outcome]:
        """Run as Python's users expect: with progress if they watch, and keywords in place of flags."""
        size = size_of(self._input, self._query)
        progress = Progress(shown=size >= BYTES_A_THREAD and not is_launched() and is_watched())
        try:
            return self._run(target, Display(progress, target.path == "-"), size)
        except Error as error:
            if (cause := as_keywords(error.cause)) == error.cause:
                raise
            raise (InputError if isinstance(error, InputError) else type(error))(cause, error.rows) from None
        finally:
            progress.close()

    def _run(self, target: Destination, observer: Observer, size: int = 0) -> list[Outcome]:
        def work(runner: Runner, comm: Comm) -> Outcome:
            is_thread = runner is not self._runner and comm.rank > 0
            return Run(runner, comm, Observer() if is_thread else observer).answer(
                self._input, self._query, target
            )

        outcomes = self._runner.on_ranks(size, work)
        self._summary = outcomes[0].summary
        return outcomes


class _Stream:
    """Hides a table's class, so that its taker uses the stream interface and copies nothing."""

    def __init__(self, table: pa.Table) -> None:
        self.__arrow_c_stream__ = table.__arrow_c_stream__
