"""The forms that a result can take. Each names the code that presents it.

A sentence may hold {found}, the number of classes or spans in the result; {counted}, the same with its
noun; and {rows}, as in "40 rows".
"""

from cgm.cli.arguments.definitions import Form, Words
from cgm.cli.arguments.flags import LABEL_ATTRIBUTE

_CODE = "cgm.cli.job.answers"
_AMONG = "{counted} among {rows}"


def labels(column: str, sentence: str = _AMONG) -> Form:
    """A class for each row, from 0, written in a new column."""
    return Form(
        f"{_CODE}:labels",
        {"column": column, "sentence": sentence},
        repeats_rows=True,
        options=(LABEL_ATTRIBUTE,),
    )


def forest(noun: str) -> Form:
    """Each row's parent, or -1."""
    return Form(f"{_CODE}:forest", {"noun": noun}, repeats_rows=True, options=(LABEL_ATTRIBUTE,))


def subset(what: Words) -> Form:
    """A mask of the rows. The summary says "`what`: 3 of 40"."""
    return Form(f"{_CODE}:subset", {"what": what}, repeats_rows=True)


def spans(noun: str, sentence: str = _AMONG) -> Form:
    """A list of spans, given as `Spans`."""
    return Form(f"{_CODE}:spans", {"noun": noun, "sentence": sentence})


def edges(noun: str) -> Form:
    """Two columns of row numbers, u and v."""
    return Form(f"{_CODE}:edges", {"noun": noun})


def members(column: str, noun: Words) -> Form:
    """Two columns: a class, from 0, and a row that is in it."""
    return Form(f"{_CODE}:members", {"column": column, "noun": noun})


PEAK = Form(f"{_CODE}:peak", repeats_rows=True)
GROUP_PEAKS = Form(f"{_CODE}:group_peaks")
FIGURES = Form(f"{_CODE}:figures")
HEAVIEST = Form(f"{_CODE}:heaviest", repeats_rows=True)
SORTED = Form(f"{_CODE}:reordered", repeats_rows=True)
AGGREGATES = Form(f"{_CODE}:aggregates")

_LENGTHS = "cgm.cli.job.length_answers"
DEPTHS = Form(f"{_LENGTHS}:depths")
BINS = Form(f"{_LENGTHS}:bins")
HISTOGRAM = Form(f"{_LENGTHS}:histogram")
GAPS = Form(f"{_LENGTHS}:gaps")

_OVERLAPS = "cgm.cli.job.overlaps"
DEGREES = Form(f"{_OVERLAPS}:degrees", repeats_rows=True, options=(LABEL_ATTRIBUTE,))
OVERLAPPING = Form(f"{_OVERLAPS}:overlapping", repeats_rows=True)
PAIRS = Form(f"{_OVERLAPS}:pairs")
