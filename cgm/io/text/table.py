"""A table in a text file, whose rows are written by copying their bytes."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.compiled.write_kernels import copy_records, label_records
from cgm.io.files.contents import PlainFile
from cgm.io.files.output import Output
from cgm.io.limits import PADDING
from cgm.io.tables.batches import Batches
from cgm.io.tables.input_table import Index, InputTable
from cgm.io.tables.table import unused_name
from cgm.io.text.byte_ranges import ByteRange
from cgm.io.text.reader import Extent, TextPass, TextReader
from cgm.io.values.printing import digits_in, with_quotes
from cgm.runtime import Blocks
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, taker

_LONGEST_LABEL = len(f",{-(2**63)}")


class TextTable(InputTable):
    def __init__(self, reader: TextReader) -> None:
        super().__init__(reader.part.source, reader.dialect.columns, reader.roles)
        self.dialect = reader.dialect
        self.format, self.is_genomic = self.dialect.format, self.dialect.is_genomic
        self.origin, self.sorts_by_end = self.dialect.origin, self.dialect.sorts_by_end
        self.respells_groups = self.dialect.respells_groups
        self.delimiter = "," if self.dialect.delimiter == b" " else self.dialect.delimiter.decode()
        self.is_quick_to_read = self.format == "bed" and isinstance(self.source.content, PlainFile)
        self._reader = reader
        # A buffer of its own, since a live pipe's rows are written while the reader is inside a block.
        self._again = ByteRange(self.source, reader.part.begin, reader.part.end)
        self._target = np.empty(0, np.uint8)

    @property
    def own_names(self) -> list[str]:
        return self.dialect.own_names

    def _passes(self, index: Index) -> Iterator[Batches | None]:
        for batches in self._reader.passes(index):
            if batches is not None:
                self.extents: Iterable[Extent] = batches.extents
            yield batches
        finished = self._reader.finished
        self.notes, self.skipped = self._reader.notes(finished)
        self._check_group_keys(finished)

    def _check_group_keys(self, finished: TextPass) -> None:
        """Reject a --group key that no row has, and note one that some rows lack. Collective."""
        keys, groups = self.dialect.keys, self.roles.groups
        if keys is None or max(groups, default=-1) < keys.fixed_columns:
            return
        lengths = [names.lengths for names in self.split_names(Texts(*finished.names.names()))]
        is_unread = bool(finished.halt and finished.halt.is_unread)
        reports = self.comm.all_gather((is_unread, [(bool(n.any()), not n.all()) for n in lengths]))
        if any(is_unread for is_unread, _ in reports):
            return
        for column, (is_had, is_lacked) in zip(groups, np.any([own for _, own in reports], axis=0)):
            if column >= keys.fixed_columns and is_lacked:
                name = self.columns.label(column)
                if not is_had:
                    row = "row of those types" if self.dialect.sieve else "row"
                    cause = f"no {row} has a value under the {keys.noun} {name!r} for --group"
                    raise InputError(f"{self.name}: {cause}; {keys}")
                self.notes.append(f"the rows with no {name} count as having the same one")

    def again(self) -> Batches:
        return self._reader.start()

    def dealt(self, labels: Parts[Array]) -> tuple[TextTable, Parts[Array]]:
        """For writing only: distribute the rows that rank 0 has read from a pipe, and their labels."""
        from cgm.io.text.deal import deal_rows

        table = copy(self)
        table.extents, labels = deal_rows(self.source, self.extents, labels)
        table.rows = Blocks(self.comm, np.cumsum([0, *self.comm.all_gather_from(table._count_rows)]))
        return table, labels

    def with_own_buffers(self) -> TextTable:
        """For writing only: a table whose blocks stay valid while this one's rows are read again."""
        table = copy(self)
        table._again = ByteRange(self.source, self._again.begin, self._again.end)
        table._target = np.empty(0, np.uint8)
        return table

    def block(self, extent: Extent) -> NDArray[np.uint8]:
        """The padded text of a batch's records, valid until the next."""
        return self._again.load(extent.offset, extent.size)

    def _count_rows(self) -> int:
        return sum(extent.rows for extent in self.extents)

    def as_table(self, chosen: Parts[Array]) -> TextTable:
        """For writing only: a table whose columns hold all of the chosen rows. Collective."""
        table = copy(self)
        table.dialect = self.dialect.as_table(self.comm, self.copies(chosen))
        table.columns = table.dialect.columns
        return table

    def labels_by_key(self, out: Output | None, as_attribute: bool) -> bool:
        """Whether a label goes into its row under a key, and not after it."""
        keys = self.dialect.keys
        return keys is not None and (
            as_attribute or keys.holds_labels or bool(out and out.suffix in keys.suffixes)
        )

    def unused_key(self, name: str, also_taken: Sequence[str] = ()) -> str:
        """Like `unused_name`, for a key that no row has. Collective."""
        keys = self.dialect.keys
        assert keys is not None

        def is_taken() -> bool:
            return any(keys.is_in(block[:-PADDING].tobytes(), key) for block in self.copies(self.every_row))

        taken = [*keys.seen, *also_taken]
        key = unused_name(name, taken)
        while any(self.comm.all_gather_from(is_taken)):
            taken.append(key)
            key = unused_name(name, taken)
        return key

    def keep_all_features(self) -> None:
        """Let the next `read` ignore --feature."""
        self.dialect.sieve = None

    def write_trailer(self, out: Output) -> None:
        """After the rows, write what followed them in the input: a GFF file's sequences. Collective."""
        if self.dialect.trailer_heading:
            out.write_unsized(self._trailer() if self.comm.rank == 0 else ())

    def drain(self) -> None:
        """Read what is left of a live pipe, since only its end shows whether it is complete. Collective."""
        with self.comm.agreeing():
            if self.comm.rank == 0 and self._reader.rows_end is not None:
                self.source.read_to_end(self._reader.rows_end)

    def _trailer(self) -> Iterator[bytes]:
        heading = self.dialect.trailer_heading
        for number, chunks in enumerate(self.source.trailers(self._reader.rows_end)):
            first = bytes(next(chunks, b""))
            yield re.sub(rb"\A%s[^\r\n]*(\r\n?|\n)" % heading, b"", first) if number else first
            yield from map(bytes, chunks)

    def write_labelled(self, out: Output, name: str, labels: Parts[Array]) -> None:
        def size() -> int:
            rows = sum(_rows_size(extent) + extent.rows for extent in self.extents)
            return len(heading) + rows + sum(map(digits_in, labels))

        heading, take = self.agreed_heading([name]), taker(labels, np.int64)
        lines = (self.labelled(extent, take(extent.rows)) for extent in self.extents)
        out.write_pieces(chain([heading], lines), size)

    def write_subset(self, out: Output, chosen: Parts[Array]) -> None:
        def size() -> int:
            sizes = ((extent.lengths * mask).sum(dtype=np.int64) for extent, mask in self._records(chosen))
            return len(heading) + int(sum(sizes))

        heading = self.agreed_heading()
        out.write_pieces(chain([heading], (block[:-PADDING] for block in self.copies(chosen))), size)
        self.write_trailer(out)

    def write_reordered(self, out: Output, places: Parts[Array]) -> None:
        """The rows are held in memory. `sort` does without that, by carrying their `lines` along."""
        from cgm.graphs.groups.numbering import deliver
        from cgm.runtime import Route

        with self.comm.agreeing():
            self.require_room_for_text(4)
            lines, place = Texts.concatenated([Texts.of([]), *map(self.lines, self.extents)]), places.whole()
        owners = self.rows.owner(place)
        lines = deliver(self.comm, lines, owners).take(np.argsort(Route(self.comm, owners).send(place)))
        self.write_lines(out, [lines.data], len(lines.data))

    def require_room_for_text(self, copies: int) -> None:
        size = sum(extent.size + 8 * extent.rows for extent in self.extents)
        self.comm._store.require(copies * size, "to hold its rows' text", ["use more ranks"])

    def write_lines(self, out: Output, pieces: Iterable[NDArray[np.uint8]], size: int) -> None:
        """Write this rank's share of the rows' text, below the heading. Collective."""
        heading = self.agreed_heading()
        out.write_pieces(chain([heading], pieces), lambda: len(heading) + size)
        self.write_trailer(out)

    def fields(self, columns: Sequence[int]) -> Iterator[list[Texts]]:
        from cgm.io.text.field_columns import splits

        for split in splits(self.dialect, self.copies(self.every_row), columns):
            yield [*map(split.texts, columns)]

    def agreed_heading(self, labels: Sequence[str] = (), declarations: Sequence[bytes] = ()) -> bytes:
        with self.comm.agreeing():
            heading = self.heading(labels, declarations)
        return heading

    def heading(self, labels: Sequence[str] | None, declarations: Sequence[bytes] = ()) -> bytes:
        """What goes above the rows, on rank 0: the byte-order mark, any preamble, and the header.

        `labels` are new columns, and `declarations` new lines above the header.
        """
        if self.comm.rank:
            return b""
        preamble, header = bytes(self.source.read(0, self.dialect.preamble_end)), self.dialect.header
        if header is None:
            return preamble
        lines = *declarations, header.text + b"".join(map(self._header_field, labels or ()))
        return preamble + b"".join(line + header.line_end for line in lines)

    def _header_field(self, label: str) -> bytes:
        dialect, name = self.dialect, label.encode()
        if dialect.quoted:
            (name,) = with_quotes(Texts.of([name]), dialect.separator).tolist()
        elif {*name} & {*dialect.separator, *b"\r\n"}:
            raise InputError(
                f"the column name {label!r} contains the delimiter or a line break, "
                f"which {self.format.upper()} cannot quote"
            )
        return name + dialect.separator if dialect.is_terminated else dialect.separator + name

    def _records(self, chosen: Parts[Array]) -> Iterator[tuple[Extent, NDArray[np.bool_]]]:
        """The extents that hold a chosen row, each with a mask over its records."""
        take = taker(chosen, bool)
        for extent in self.extents:
            mask = rows = take(extent.rows)
            if rows.any():
                if extent.kept is not None:
                    mask = np.zeros_like(extent.kept)
                    mask[extent.kept] = rows
                yield extent, mask

    def copies(self, chosen: Parts[Array]) -> Iterator[NDArray[np.uint8]]:
        """The text of the chosen rows, in padded blocks that are each valid until the next."""
        for extent, mask in self._records(chosen):
            data = self.block(extent)
            if mask.all():
                yield data
                continue
            target = self._room(extent.size)
            size = copy_records(data, extent.lengths.astype(np.int32), mask.view(np.uint8), target)
            yield target[: size + PADDING]

    def lines(self, extent: Extent) -> Texts:
        """A copy of the text of each of a batch's rows."""
        if extent.kept is None:
            return Texts.sized(self.block(extent)[: extent.size].copy(), extent.lengths)
        ends = np.cumsum(extent.lengths, dtype=np.int64)
        return Texts.cut(
            self.block(extent),
            (ends - extent.lengths)[extent.kept],
            ends[extent.kept],
        )

    def labelled(self, extent: Extent, labels: NDArray[np.int64]) -> NDArray[np.uint8]:
        """The text of a batch's rows with their labels, valid until the next."""
        target = self._room(extent.size + _padding(extent) + _LONGEST_LABEL * extent.rows)
        size = label_records(
            self.block(extent),
            extent.lengths.astype(np.int32),
            np.empty(0, np.uint8) if extent.kept is None else extent.kept.view(np.uint8),
            np.empty(0, np.int32) if extent.missing is None else extent.missing,
            labels,
            self.dialect.separator[0],
            self.dialect.is_terminated,
            target,
        )
        return target[:size]

    def _room(self, size: int) -> NDArray[np.uint8]:
        if len(self._target) < size + PADDING:
            self._target = np.empty(size + size // 4 + PADDING, np.uint8)
        return self._target

    def _own_places(self, rows: list[int]) -> list[str]:
        offsets = []
        for extent in self.extents if rows else ():
            span = (bisect_left(rows, extent.first_row + step) for step in (0, extent.rows))
            for row in rows[slice(*span)]:
                record = row - extent.first_row
                record = record if extent.kept is None else int(np.flatnonzero(extent.kept)[record])
                offsets.append(extent.offset + int(extent.lengths[:record].sum()))
        return self._reader.locate(offsets)


def _rows_size(extent: Extent) -> int:
    """The bytes of an extent's rows, once each has as many fields as the table has columns."""
    size = extent.size if extent.kept is None else int(extent.lengths[extent.kept].sum())
    return size if extent.missing is None else size + int(extent.missing.sum())


def _padding(extent: Extent) -> int:
    return 0 if extent.missing is None else int(extent.missing.clip(0).sum())
