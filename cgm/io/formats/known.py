"""The table of formats. A command reads it before NumPy loads."""

from typing import NamedTuple

from cgm.io.options import JSON_LINES_SUFFIXES


class Format(NamedTuple):
    """A text format."""

    name: str
    dialect: str
    """Its subclass of `Dialect`, as "module:Class"."""
    suffixes: tuple[str, ...] = ()
    """A file with one of these suffixes is read in this format, whatever its content."""


BED, _GFF = "cgm.io.formats.bed:Bed", "cgm.io.formats.gff.dialect:Gff"
DELIMITED = "cgm.io.formats.delimited:Delimited"
JSON_LINES = Format("jsonl", "cgm.io.formats.json_lines:JsonLines", JSON_LINES_SUFFIXES)

# If neither an option nor the suffix gives the format, the first whose dialect `matches` is used.
TEXT_FORMATS = (
    JSON_LINES,
    Format("gff", _GFF, (".gff", ".gff2", ".gff3")),
    Format("gtf", _GFF, (".gtf",)),
    Format("vcf", "cgm.io.formats.vcf.dialect:Vcf", (".vcf", ".gvcf")),
    Format("interval_list", "cgm.io.formats.interval_list:IntervalList", (".interval_list",)),
    Format("agp", "cgm.io.formats.agp:Agp", (".agp",)),
    Format("paf", "cgm.io.formats.paf:Paf", (".paf",)),
    Format("sacct", "cgm.io.formats.sacct:Sacct", (".sacct",)),
    Format("swf", "cgm.io.formats.swf:Swf", (".swf",)),
    Format("bed", BED, (".bed", ".gappedpeak", *(f".bed{columns}" for columns in range(3, 13)))),
    Format("bedgraph", BED, (".bedgraph", ".bdg", ".bg")),
    Format("narrowpeak", BED, (".narrowpeak",)),
    Format("broadpeak", BED, (".broadpeak",)),
    Format("csv", DELIMITED),
    Format("tsv", DELIMITED),
)
FORMATS = tuple(sorted([*(known.name for known in TEXT_FORMATS), "parquet"]))
