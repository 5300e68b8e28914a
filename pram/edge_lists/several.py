"""Join edge lists, or files of hyperedges."""

from collections.abc import Callable
from itertools import islice

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import decode
from cgm.io.files.source import ByteSource
from cgm.io.options import ReadOptions
from cgm.io.several.differences import TwoFiles
from cgm.io.several.joined import Rules, named_notes, open_joined
from cgm.runtime import Comm
from pram.edge_lists.dialect import BLANKS, EdgeDialect
from pram.edge_lists.sample import SAMPLE_LINES, Sample, content, whole


def join_edge_lists(
    comm: Comm, paths: list[str], options: ReadOptions, find: Callable[[ByteSource, ReadOptions], EdgeDialect]
) -> tuple[ByteSource, EdgeDialect]:
    """The files as one text, and its dialect. Collective."""

    def look(source: ByteSource) -> EdgeDialect:
        dialect = find(source, options)
        if dialect.layout == "matrix" or (dialect.counts and not dialect.counts.may_be_edge):
            raise InputError(
                f"{source.name} has a header of counts or a matrix, and numbers its own vertices, so it "
                "cannot be one of several files; only lists of edges or neighbours can"
            )
        if dialect.counts and _fits_its_counts(source, dialect):
            raise InputError(
                f"{source.name}, line {dialect.counts.line}: this may be the numbers of vertices and edges "
                "(then the file must be the only input), or an edge (--layout edges)"
            )
        return dialect._replace(counts=None)

    source, dialect = open_joined(comm, paths, options.encoding, Rules(look, _agree))
    return source, dialect or EdgeDialect(0)


def _fits_its_counts(source: ByteSource, dialect: EdgeDialect) -> bool:
    """Whether the first lines agree with the counts. The rest will be mixed with the other files."""
    assert dialect.counts is not None
    sample = Sample.cut(source, [*islice(content(source), SAMPLE_LINES)], dialect.delimiter).below(1)
    edges, vertices = dialect.counts.edges or 0, whole([field for row in sample.rows for field in row[:2]])
    has_room = edges == len(sample.rows) if sample.is_whole else edges >= len(sample.rows)
    return has_room and bool(vertices) and max(vertices) <= dialect.counts.vertices


def _agree(names: list[str], tops: list[EdgeDialect]) -> tuple[int, EdgeDialect]:
    listed = [index for index, top in enumerate(tops) if top.first_fields or top.layout != "edges"]
    for index in listed:
        one, other = ((tops[i].layout, tops[i].marks) for i in (index, listed[0]))
        if one != other or (one[0] != "edges" and tops[index].delimiter != tops[listed[0]].delimiter):
            advice = "the files of one input must write their edges in the same way"
            raise TwoFiles(names[index], names[listed[0]]).refusal("has one layout", "another", advice)
    filled = [index for index in listed if tops[index].first_fields]
    if not filled:
        lead = listed[0] if listed else 0
        return lead, tops[lead]
    model = next((index for index in filled if tops[index].has_header), filled[0])
    first, notes = tops[model], []
    openings = {_opening(first): model}
    for index in filled:
        name, top = names[index], tops[index]
        twin = openings.setdefault(_opening(top), index)
        if top.doubtful_line is not None and twin != index:
            raise InputError(
                f"{name}, line {top.doubtful_line}: this may be a header or an edge, since {names[twin]} "
                "starts with the same line; use --header or --no-header"
            )
        _compare(TwoFiles(name, names[model]), top, first)
        assumed = ["There is no header, so the first line is an edge."] * (first.has_header > top.has_header)
        notes.append((name, [*top.notes, *assumed]))
    return filled[0], tops[filled[0]]._replace(columns=first.columns, notes=(*named_notes(notes),))


def _opening(top: EdgeDialect) -> tuple[bytes, ...]:
    return tuple(field.lower() for field in top.first_fields)


def _compare(pair: TwoFiles, top: EdgeDialect, first: EdgeDialect) -> None:
    marks = [" " if side.delimiter == BLANKS else chr(side.delimiter) for side in (top, first)]
    advice = "--delimiter space accepts both" if set(marks) == {" ", "\t"} else ""
    pair.check_delimiters(marks[0], marks[1], advice)
    if top.has_header:
        pair.check_names([*map(decode, top.first_fields)], [*map(decode, first.first_fields)])
    elif not first.has_header and top.columns != first.columns:
        raise pair.refusal("has its edges in some columns", "in others", "give a --layout that fits both")
    pair.check_widths(top.width, first.width)
