"""BED3 to BED12, bedGraph, narrowPeak and broadPeak: a chromosome, a start, an end, and more."""

from __future__ import annotations

from cgm.io.options import ReadOptions
from cgm.io.tables.columns import Columns, Roles
from cgm.io.text.dialect import Genomic, check_width
from cgm.io.text.split_lines import BLANKS, Line, split_cells
from cgm.io.values.notation import cell_text, is_missing
from cgm.io.values.numbers import is_number

_BED6 = "chrom start end name score strand"
NAMES = {
    "bed": f"{_BED6} thickStart thickEnd itemRgb blockCount blockSizes blockStarts".split(),
    "bedgraph": ["chrom", "start", "end", "value"],
    "narrowpeak": f"{_BED6} signalValue pValue qValue peak".split(),
    "broadpeak": f"{_BED6} signalValue pValue qValue".split(),
}
_SYNONYMS = ["chr", "chromStart", "chromEnd", "score"]


def is_row(cells: list[bytes]) -> bool:
    return len(cells) >= 3 and all(is_number(cell_text(cell)) for cell in cells[1:3])


def is_browser_line(record: bytes) -> bool:
    """Whether a line is for a genome browser, and not a row of a chromosome with such a name."""
    words = record.split(None, 3)
    return bool(words) and words[0] in (b"track", b"browser") and not is_row(words)


class Bed(Genomic):
    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        super().__init__(name)
        rows = self.skip_remarks(lines)
        remarks = lines[: len(lines) - len(rows)]
        rows = [line for line in rows if not self.is_remark(line.text)]
        self._separator = b" " if 2 * sum(b"\t" not in line.text for line in rows) > len(rows) else b"\t"
        if 2 * sum(self._is_spaced(line.text) for line in rows) > len(rows):
            self.delimiter = BLANKS
        for line in rows[:1]:
            check_width(line, self.delimiter)

        standard = NAMES[name]
        width = max((len(self.cells(line.text)) for line in rows), default=len(standard))
        names = standard[:width]
        if rows and (options.header or (options.header is None and self._is_header(rows[0]))):
            self.header = rows[0]
        elif remarks and options.header is None and self._is_commented_header(remarks[-1], width):
            self.header = remarks[-1]
        if self.header:
            names = self._names(self.header)
            self.preamble_end, self.begin = self.header.offset, self.header.end
        names += [""] * (max(width, 3) - len(names))
        self.columns = Columns(
            names, standard if self.header else _SYNONYMS[: 4 if name == "bedgraph" else 3]
        )

    @property
    def separator(self) -> bytes:
        return self._separator

    def roles(self, options: ReadOptions) -> Roles:
        return self.columns.intervals(options, defaults=(1, 2), groups=[0])

    def cells(self, record: bytes) -> list[bytes]:
        return split_cells(record, BLANKS if self._is_spaced(record) else self.delimiter, quoted=False)

    def is_remark(self, record: bytes) -> bool:
        return super().is_remark(record) or is_browser_line(record)

    def _is_spaced(self, record: bytes) -> bool:
        """Whether spaces part the cells. Between tabs, they belong to the cell."""
        if b"\t" not in record:
            return True
        tabbed = record.split(b"\t", 3)
        # An empty cell between tabs is a missing value, not a wider gap.
        return all(map(bytes.strip, tabbed[:3])) and not is_row(tabbed) and is_row(record.split(None, 3))

    def _names(self, line: Line) -> list[str]:
        return [cell_text(cell).strip('"') for cell in self.cells(line.text.lstrip(b"# "))]

    def _is_header(self, line: Line) -> bool:
        sides = self._names(line)[1:3]
        return len(sides) == 2 and all(name[:1].isalpha() and not is_missing(name) for name in sides)

    def _is_commented_header(self, line: Line, width: int) -> bool:
        columns = Columns(self._names(line))
        plain = columns.chromosome() and columns.guesses("start") and columns.guesses("end")
        return line.text.startswith(b"#") and len(columns.names) == width and bool(plain)
