"""AGP, NCBI's layout of an assembly: each row is a piece or a gap of an object, counted from 1."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Fault
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Genomic, Sample
from cgm.io.text.split_lines import Line

_NAMES = """object object_beg object_end part_number
    component_type component_id component_beg component_end orientation"""
_SYNONYMS = "chrom start end part type gap_length gap_type linkage strand"
_ROW = rb"[^\t]+(\t\d+){3}\t([ADFGOPW]\t[^\t]+(\t\d+){2}\t([-+?0]|na)|[NU]\t\d+\t\w+\t(yes|no)(\t[^\t]*)?)\s*"


class Agp(Genomic):
    origin = 1

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        super().__init__(name)
        self.skip_remarks(lines)
        self.columns = Columns(_NAMES.split(), _SYNONYMS.split())

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        is_declared = b"".join(sample.texts[:1]).startswith(b"##agp-version")
        return is_declared or bool(re.fullmatch(_ROW, b"".join(sample.rows[:1])))

    def roles(self, options: ReadOptions) -> Roles:
        sides = [self.side(options.start, "--start", 1), self.side(options.end, "--end", 2)]
        return self.columns.completed(Roles(sides, [(0, 1)], groups=[0]), options)

    def finish(self, values: list[NDArray[Any]], kept: NDArray[np.bool_], tally: Counter[str]) -> list[Fault]:
        too_low = values[0] < 1
        values[0] -= 1
        return [(too_low, "the start is {0}, but positions count from 1")]
