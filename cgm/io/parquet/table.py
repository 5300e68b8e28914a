"""A table in Parquet files. To Parquet, its rows can often be written group by group."""

import pyarrow as pa

from cgm.io.arrow.table import ArrowTable
from cgm.io.files.output import Output
from cgm.io.files.source import ByteSource, OnProgress
from cgm.io.options import ReadOptions
from cgm.io.parquet import parallel_writer
from cgm.io.parquet.row_ranges import RowRange
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts


class ParquetTable(ArrowTable):
    format = "parquet"
    share: RowRange

    def __init__(
        self, source: ByteSource, options: ReadOptions, corners: str | None, progress: OnProgress | None
    ) -> None:
        super().__init__(RowRange(source), options, corners, progress)

    def write_labelled(self, out: Output, name: str, labels: Parts[Array]) -> None:
        if out.is_parquet and self.kept is None and parallel_writer.is_possible(self.share):
            parallel_writer.write_with_column(out, self.share, pa.field(name, pa.int64(), False), labels)
        else:
            super().write_labelled(out, name, labels)

    def write_subset(self, out: Output, chosen: Parts[Array]) -> None:
        if out.is_parquet and parallel_writer.can_filter(self.share):
            parallel_writer.write_filtered(out, self.share, self._among_records(chosen))
        else:
            super().write_subset(out, chosen)
