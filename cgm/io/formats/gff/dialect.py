"""GFF3 and GTF: nine tab-separated columns, with positions that count from 1 and include the end."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import Ambiguous
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.batches import Fault
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import CrossCheck, Dialect, Genomic, Sample, Sieve
from cgm.io.text.split_lines import Line
from cgm.io.values.fields import field_text
from cgm.late_import import load
from cgm.runtime import Comm
from cgm.runtime.transport import Array

_NAMES = ["seqid", "source", "type", "start", "end", "score", "strand", "phase", "attributes"]
_SYNONYMS = ["chrom", "source", "feature", "start", "end", "score", "strand", "frame", "attribute"]
_FROM_ZERO = "took a start of 0 as 1 in {row}, since positions count from 1"


def is_row(record: bytes) -> bool:
    fields = record.split(b"\t", 9)
    if len(fields) not in (8, 9) or not (fields[3].isdigit() and fields[4].isdigit()):
        return False
    return fields[6] in (b"+", b"-", b".", b"?") and fields[7] in (b"0", b"1", b"2", b".")


def _refuse_misspelled(wanted: list[bytes], seen: set[bytes]) -> None:
    """In a list of types, the others would find rows and hide the mistake."""
    spellings = {name.lower().removesuffix(b"s"): name for name in sorted(seen - {*wanted})}
    for name in wanted if wanted[1:] else ():
        if name not in seen and (meant := spellings.get(name.lower().removesuffix(b"s"))):
            raise Ambiguous(f"--feature has {field_text(name)}, but the file spells it {field_text(meant)}")


class Gff(Genomic):
    has_features = True
    origin = 1
    sorts_by_end = False
    _splits_attributes = True
    trailer_heading = b"##FASTA"

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        # Imported late, since `matches` is called for every file without a known suffix.
        from cgm.io.formats.keyed.attributes import Attributes
        from cgm.io.text.keys import KeyedColumns

        super().__init__(name)
        rows = [line.text for line in self.skip_remarks(lines) if not self.is_remark(line.text)]
        self.keys = Attributes(rows, is_gff3=name != "gtf")
        self.columns = KeyedColumns(_NAMES, _SYNONYMS, self.keys)
        self._added = options.names[len(_NAMES) :]
        if options.feature is not None:
            types = [name.strip().encode(errors="surrogateescape") for name in options.feature.split(",")]
            self.sieve = Sieve(2, "left out {feature} of other types", wanted=types)
            _refuse_misspelled(types, {b"".join(row.split(b"\t", 3)[2:3]) for row in rows})

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        return b"".join(sample.texts[:1]).startswith(b"##gff-version") or any(map(is_row, sample.rows[:1]))

    def roles(self, options: ReadOptions) -> Roles:
        self.refuse_sides(options)
        return self.columns.completed(Roles([3, 4], [(0, 1)], groups=[0]), options)

    def cross_check(self, roles: Roles) -> CrossCheck | None:
        from cgm.io.formats.gff.circles import Circles

        return None if self.format == "gtf" or Question.ORDER in roles.question else Circles()

    @property
    def splitter(self) -> Any:
        return load("cgm.io.formats.keyed.attributes:AttributeFields") if self._attributes else None

    @property
    def _attributes(self) -> list[str]:
        """The requested attributes, which become columns after the nine fixed ones."""
        return self.columns.names[len(_NAMES) :] if self._splits_attributes else []

    def fields(self, record: bytes) -> list[bytes]:
        fields = super().fields(record)
        if not self._attributes or len(fields) <= _NAMES.index("end"):
            return fields
        from cgm.io.formats.keyed.attributes import pairs

        found, fixed = pairs(record), (fields + [b""] * len(_NAMES))[: len(_NAMES)]
        return fixed + [found.get(key, b"") for key in self._attributes]

    @property
    def own_names(self) -> list[str]:
        return [*_NAMES, *self._added]

    def as_table(self, comm: Comm, blocks: Iterable[Array]) -> Dialect:
        plain = copy(self)
        plain.columns, plain._splits_attributes = Columns(self.own_names), False
        return plain

    def is_remark(self, record: bytes) -> bool:
        if self.ends_rows(record):
            return False
        return super().is_remark(record) or (
            record.startswith((b"track ", b"browser ")) and not is_row(record)
        )

    def ends_rows(self, record: bytes) -> bool:
        return record.startswith((b"##FASTA", b">"))

    def finish(self, values: list[NDArray[Any]], kept: NDArray[np.bool_], tally: Counter[str]) -> list[Fault]:
        negative = values[0] < 0
        if not values[0].all():
            tally[_FROM_ZERO] += int(np.count_nonzero((values[0] == 0) & kept))
        np.maximum(values[0] - 1, 0, out=values[0])
        return [(negative, "start is {0}, but positions count from 1")]
