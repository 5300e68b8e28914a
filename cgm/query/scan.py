"""`cgm.scan`, and a method for each problem. The code of a problem loads when its method is called."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Integral, Real
from typing import Any, Literal, Unpack

from cgm.errors import InputError
from cgm.io.options import Lengths, Question
from cgm.io.values.numbers import is_number
from cgm.io.values.printing import as_text
from cgm.late_import import load
from cgm.query import keywords
from cgm.query.answers import rows as of_rows
from cgm.query.job import Job
from cgm.query.keyword_types import Checks, Coordinate, Distance, Holding, Meeting, NameOrNumber, Reading
from cgm.query.query import Answer, Input, Query
from cgm.query.result import Result
from cgm.query.runner import Runner
from cgm.query.sources import Source, input_of
from cgm.runtime.startup import is_launched
from cgm.wording import count, listing

_OF_PEAKS = Question.LOAD | Question.PEAK
_OF_PIECES = Question.SPANS | Question.DISTANCES
_OF_LENGTHS = Question.DISTANCES | Question.LENGTHS
_MOST_THREADS = 1024
_LIMIT = 100_000_000
_WITH_TURNOVER = "coloring", "independent-set", "clique", "overlapping", "degree", "edges", "join", "map"
_MODULES = dict.fromkeys(("degree", "overlapping", "edges"), "overlaps")


def scan(
    source: Source,
    *,
    memory: int | str | None = None,
    ranks: int | None = None,
    local: bool = False,
    **options: Unpack[Reading],
) -> Scan:
    """Name some rows and how to read them. None is read until a result is asked for.

    Args:
        source: a file as rank 0 sees it, "-" for rank 0's standard input, or a list of files to read as one;
            a pandas, Polars or Arrow table, or anything else with `__arrow_c_stream__`; or a `Result`.
        memory: the limit on a rank's resident memory, in bytes or as text such as "200M". By default, its
            share of what the machine, the container or the Slurm job allows. Without `ranks` and without a
            launcher, it is the limit of this whole process.
        ranks: without a launcher, how many threads to use. By default all usable cores for a large input.
        local: under a launcher, the table is this rank's part of the rows, and not all of them.
        **options: the keywords of `cgm.read`.

    Raises:
        InputError: an option is invalid.

    Examples:
        >>> scan("examples/peaks.bed").merge().summary["value"]
        5
        >>> scan({"start": [0, 2, 7], "end": [3, 5, 9]}).merge().to_arrow().to_pydict()
        {'start': [0, 7], 'end': [5, 9], 'rows': [2, 1]}
    """
    if ranks is not None and not (isinstance(ranks, Integral) and 1 <= ranks <= _MOST_THREADS):
        raise InputError(f"ranks must be a whole number from 1 to {_MOST_THREADS:,}, not {ranks!r}")
    earlier, comm = source._runner if isinstance(source, Result) else Runner(), options.get("comm")
    limit = earlier.memory if memory is None else keywords.size(str(memory))
    runner = Runner(earlier.comm if comm is None else comm, limit, ranks or earlier.ranks)
    return Scan(input_of(source, options, local and (comm is not None or is_launched())), runner)


class Scan:
    """Some rows, as `cgm.scan` gives them. Each problem is a method, which returns a `Result`.

    The keywords are the command's flags, with `_` for `-`, and all take `verify`, `plot` and `title`.
    A distance may be a number, a `timedelta`, or text such as "15m".
    """

    def __init__(self, input: Input, runner: Runner) -> None:
        self._input, self._runner = input, runner

    def __repr__(self) -> str:
        paths, options = self._input.paths, self._input.options
        given = "".join(f", {name}={getattr(options, name)!r}" for name in self._input.given)
        source = (
            repr(paths if paths[1:] else paths[0])
            if paths
            else "<a result>"
            if self._input.earlier
            else "<a table>"
        )
        return f"cgm.scan({source}{given})"

    def components(
        self,
        *,
        merge: bool = False,
        aggregate: str | Iterable[str] | None = None,
        length: bool = False,
        **checks: Unpack[Checks],
    ) -> Result:
        """Label each row with its cluster: the rows that overlaps connect. See `merge` for the keywords."""
        if merge or aggregate:
            return self.merge(aggregate=aggregate, length=length, **checks)
        _needs(length=length, merge=merge)
        from cgm.query.answers.components import components

        is_swept = self._input.graph == "interval"
        query = Query("components", components, repeats_rows=True, may_be_live=is_swept)
        return self._result(query, checks, "trapezoid", "circle")

    def cluster(self, **checks: Unpack[Checks]) -> Result:
        """The same as `components`."""
        return self.components(**checks)

    def merge(
        self, *, aggregate: str | Iterable[str] | None = None, length: bool = False, **checks: Unpack[Checks]
    ) -> Result:
        """One span for each cluster, with its number of rows.

        Args:
            aggregate: adds a column for each "COL:OP", where OP is sum, min, max, mean, weighted-mean, first,
                last, list, distinct or count-distinct.
            length: add each span's length, for times in seconds.
        """
        from cgm.query.answers import components

        if not aggregate:
            return self._result(
                Query("components", components.merge, Question.SPANS, may_be_live=True, variant="merge"),
                checks,
                length=length,
            )
        asked = keywords.operations(aggregate if isinstance(aggregate, str) else ",".join(aggregate))
        answer = partial(components.aggregates, asked=asked)
        return self._result(
            Query("components", answer, Question.SPANS, variant="aggregate"), checks, length=length
        )

    def clique(
        self,
        *,
        weight: NameOrNumber | None = None,
        per_group: bool = False,
        length: bool = False,
        **checks: Unpack[Holding],
    ) -> Result:
        """The most or heaviest rows at one point; or with `per_group`, each group's peak as a span."""
        from cgm.query.answers import cliques

        _needs(length=length, per_group=per_group)
        query = Query("clique", cliques.clique, _OF_PEAKS, repeats_rows=True)
        if per_group:
            query = Query(
                "clique", cliques.group_cliques, _OF_PEAKS | Question.SPANS, variant="clique --per-group"
            )
        return self._result(
            query._replace(may_be_live=True, weight=self._weight(weight)), checks, length=length
        )

    def maximal_cliques(
        self, *, weight: NameOrNumber | None = None, length: bool = False, **checks: Unpack[Checks]
    ) -> Result:
        """Every local peak, as a span with its size and weight."""
        from cgm.query.answers.cliques import maximal_cliques

        query = Query("maximal-cliques", maximal_cliques, _OF_PEAKS | Question.SPANS, may_be_live=True)
        return self._result(query._replace(weight=self._weight(weight)), checks, length=length)

    def depth(
        self,
        *,
        weight: NameOrNumber | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
        bin: Distance | None = None,
        capacity: float | None = None,
        target: tuple[Coordinate, Coordinate] | None = None,
        length: bool = False,
        histogram: bool = False,
        split: bool = False,
        count_files: bool = False,
        genome: Lengths | None = None,
        limit: int | None = _LIMIT,
        **checks: Unpack[Checks],
    ) -> Result:
        """The spans of constant depth: how many rows cover each position, or their total weight.

        Args:
            weight: the column to add up.
            at_least: only the spans of this depth or more; 0 includes the uncovered ones.
            at_most: only the spans of this depth or less, with the uncovered ones.
            bin: instead, the mean and the peak depth in bins of this size. "1d", "1w", "1mo" and "1y" follow
                the calendar of the rows' zone.
            capacity: add each bin's `utilization`, which is its mean over this.
            target: cover exactly this range in every group.
            length: add each span's length, for times in seconds.
            histogram: instead, the total length at each depth.
            split: take a BED12 row as its blocks.
            count_files: count the scan's files that cover a position, and not their rows.
            genome: cover whole chromosomes, whose lengths this file, dict or Series has.
            limit: the most bins, or None for no limit.
        """
        from cgm.query.answers import lengths

        _at_most_one(at_least=at_least, bin=bin, histogram=histogram)
        _at_most_one(at_most=at_most, bin=bin, histogram=histogram)
        _at_most_one(weight=self._weight(weight), count_files=count_files)
        _at_most_one(target=target, genome=genome)
        _at_most_one(length=length, histogram=histogram)
        _needs(capacity=capacity, bin=bin)
        if capacity is not None and not (isinstance(capacity, Real) and 0 < float(capacity) < math.inf):
            raise InputError(f"--capacity must be a number above 0, not {capacity!r}")
        self._refuse("depth", "gap")
        question = Question.LOAD | Question.SPANS | Question.DISTANCES | Question.LENGTHS
        answer: Callable[..., Answer] = partial(lengths.depth, at_least=at_least, at_most=at_most)
        if histogram:
            answer = lengths.histogram
        elif bin is not None:
            answer = partial(lengths.bins, size=bin, limit=limit, capacity=capacity)
            question |= Question.MEETING if is_number(as_text(bin)) else Question.CALENDAR
        query = Query(
            "depth", partial(answer, target=target), question, may_be_live=target is None, genome=genome
        )
        query = query._replace(weight=self._weight(weight), split=split, counts_files=count_files)
        return self._result(query, checks, length=length)

    def gaps(
        self,
        *,
        target: tuple[Coordinate, Coordinate] | None = None,
        genome: Lengths | None = None,
        min_length: Distance | None = None,
        length: bool = False,
        split: bool = False,
        **checks: Unpack[Checks],
    ) -> Result:
        """The ranges that no row covers.

        Args:
            target: the range to search in every group. By default, from its first start to its last end.
            genome: instead, search whole chromosomes, whose lengths this file, dict or Series has.
            min_length: omit shorter gaps.
            length: add each gap's length, for times in seconds.
            split: take a BED12 row as its blocks.
        """
        from cgm.query.answers.lengths import gaps

        _at_most_one(target=target, genome=genome)
        self._refuse("gaps", "gap")
        answer, question = (
            partial(gaps, target=target, min_length=min_length),
            Question.SPANS | Question.DISTANCES,
        )
        return self._result(
            Query("gaps", answer, question, may_be_live=True, genome=genome, split=split),
            checks,
            length=length,
        )

    def overlapping(
        self, other: Scan | Source | None = None, *, invert: bool = False, **meeting: Unpack[Meeting]
    ) -> Result:
        """The rows that overlap another row, or one of `other`; with `invert`, those that overlap none.

        `other` is read with this scan's options where they fit it, unless it is a scan that sets its own.
        """
        return self._of_pairs("overlapping", other, meeting, repeats_rows=True, invert=invert)

    def degree(self, other: Scan | Source | None = None, **meeting: Unpack[Meeting]) -> Result:
        """Each row with the number of rows that it overlaps. `other` is as for `overlapping`."""
        return self._of_pairs("degree", other, meeting, repeats_rows=True)

    def edges(
        self,
        other: Scan | Source | None = None,
        *,
        rows: bool = False,
        limit: int | None = _LIMIT,
        **meeting: Unpack[Meeting],
    ) -> Result:
        """Every pair of overlapping rows, by their numbers.

        Args:
            other: as for `overlapping`.
            rows: write each pair's rows side by side instead.
            limit: the most pairs, or None for no limit.
        """
        return self._of_pairs("edges", other, meeting, rows=rows, limit=limit)

    def intersect(
        self, other: Scan | Source, *, limit: int | None = _LIMIT, **meeting: Unpack[Meeting]
    ) -> Result:
        """For each pair that overlaps, this scan's row cut to the overlap. `limit` is as for `edges`."""
        self._refuse("intersect", "gap")
        return self._of_pairs(
            "intersect", _needed(other), meeting, _OF_PIECES, repeats_rows=True, limit=limit
        )

    def subtract(
        self, other: Scan | Source, *, limit: int | None = _LIMIT, **meeting: Unpack[Meeting]
    ) -> Result:
        """The pieces of each row that no row of `other` covers. `limit` is the most cuts."""
        self._refuse("subtract", "gap")
        return self._of_pairs("subtract", _needed(other), meeting, _OF_PIECES, repeats_rows=True, limit=limit)

    def join(
        self,
        other: Scan | Source,
        *,
        left: bool = False,
        limit: int | None = _LIMIT,
        **meeting: Unpack[Meeting],
    ) -> Result:
        """For each pair that overlaps, both rows and the length that they share.

        Args:
            other: as for `overlapping`.
            left: also keep each row that has no partner.
            limit: the most pairs, or None for no limit.
        """
        return self._of_pairs("join", _needed(other), meeting, Question.DISTANCES, left=left, limit=limit)

    def closest(
        self,
        other: Scan | Source,
        *,
        ties: Literal["all", "first"] = "all",
        signed: bool = False,
        limit: int | None = _LIMIT,
        **checks: Unpack[Checks],
    ) -> Result:
        """Each row with the nearest row of `other` in its group, and the length of the gap between them.

        Args:
            other: as for `overlapping`.
            ties: of several rows that are as near, write all, or only the first in `other`.
            signed: make the distance negative if the other row lies upstream.
            limit: the most pairs, or None for no limit.
        """
        if ties not in ("all", "first"):
            raise InputError(f"ties must be 'all' or 'first', not {ties!r}")
        self._refuse("closest", "gap")
        answer = _two_files("closest", is_first=ties == "first", signed=signed, limit=limit)
        return self._result(
            Query("closest", answer, Question.DISTANCES, other=_other(_needed(other)), is_paired=True), checks
        )

    def coverage(
        self, other: Scan | Source, *, at_least: int = 1, mean: bool = False, **meeting: Unpack[Meeting]
    ) -> Result:
        """Each row with how many rows of `other` it overlaps, and the length and fraction that they cover.

        Args:
            other: as for `overlapping`.
            at_least: count a position as covered only by this many rows or more.
            mean: add the mean depth over the row.
        """
        if not isinstance(at_least, Integral) or at_least < 1:
            raise InputError(f"at_least must be a whole number from 1, not {at_least!r}")
        self._refuse("coverage", "gap")
        asked = {"at_least": at_least, "mean": mean}
        return self._of_pairs("coverage", _needed(other), meeting, _OF_LENGTHS, repeats_rows=True, **asked)

    def map(
        self, other: Scan | Source, *, aggregate: str | Iterable[str], **meeting: Unpack[Meeting]
    ) -> Result:
        """Each row with aggregates of the rows of `other` that it overlaps.

        Args:
            other: as for `overlapping`.
            aggregate: as for `merge`, with the columns of `other`. "weighted-mean" goes by the shared length.
        """
        if not aggregate:
            raise InputError("say what to compute, as in --aggregate score:mean")
        asked = keywords.operations(aggregate if isinstance(aggregate, str) else ",".join(aggregate))
        return self._of_pairs(
            "map", _needed(other), meeting, Question.DISTANCES, repeats_rows=True, asked=asked
        )

    def pad(
        self,
        *,
        before: Distance | None = None,
        after: Distance | None = None,
        outside: bool = False,
        genome: Lengths | None = None,
        **checks: Unpack[Checks],
    ) -> Result:
        """Each row with its ends moved outward. In a `stranded` scan, before and after follow the strand.

        Args:
            before: the length to add before each row.
            after: the length to add after it.
            outside: write only the added pieces.
            genome: a file, dict or Series with the chromosomes' lengths, at which the rows stop.
        """
        from cgm.query.answers.pad import pad

        self._refuse("pad", "gap")
        answer = partial(pad, before=before, after=after, outside=outside)
        return self._result(Query("pad", answer, _OF_PIECES, repeats_rows=True, genome=genome), checks)

    def sort(self, *, genome: Lengths | None = None, **checks: Unpack[Checks]) -> Result:
        """The rows by group name, start and end. A `genome` gives the chromosomes' order instead."""
        from cgm.query.answers.sort import sort

        self._refuse("sort", "gap", "stranded")
        return self._result(Query("sort", sort, Question.ORDER, repeats_rows=True, genome=genome), checks)

    def independent_set(
        self, *, weight: NameOrNumber | None = None, tracks: int | None = None, **checks: Unpack[Holding]
    ) -> Result:
        """The most rows of which no two overlap, the heaviest by `weight`, or the most on some `tracks`."""
        _at_most_one(weight=self._weight(weight), tracks=tracks)
        if self._weight(weight) is not None:
            query = Query(
                "independent-set",
                of_rows.heaviest,
                variant="independent-set --weight",
                repeats_rows=True,
                weight=self._weight(weight),
            )
            return self._result(query, checks)
        if tracks is None:
            return self._subset("independent-set", "Largest set of non-overlapping rows", checks)
        what = f"Largest set of rows that fits on {count(tracks, 'track')}"
        answer = of_rows.of("most_on_tracks", of_rows.subset, what, tracks=tracks)
        return self._result(
            Query("independent-set", answer, variant="independent-set --tracks", repeats_rows=True), checks
        )

    def coloring(self, **checks: Unpack[Holding]) -> Result:
        """Label each row with one of the fewest rooms or tracks that fit all rows without overlaps."""
        answer = of_rows.of(
            "coloring", of_rows.labels, "color", "Fewest colors (rooms, tracks) needed for {rows}: {found}"
        )
        return self._result(Query("coloring", answer, repeats_rows=True), checks)

    def clique_cover(self, **checks: Unpack[Checks]) -> Result:
        """Label each row with one of the fewest sets of rows that share a point."""
        sentence = "Fewest cliques (sets of rows that share a point) needed for {rows}: {found}"
        answer = of_rows.of("clique_cover", of_rows.labels, "clique", sentence)
        return self._result(Query("clique-cover", answer, repeats_rows=True), checks)

    def cover(
        self, *, target: tuple[Coordinate, Coordinate] | None = None, **checks: Unpack[Checks]
    ) -> Result:
        """The fewest rows that cover the `target` in every group, or else all that the rows cover."""
        answer, variant = partial(of_rows.cover, target=target), "cover --target" * (target is not None)
        return self._result(
            Query("cover", answer, Question.DISTANCES, variant=variant, repeats_rows=True), checks
        )

    def dominating_set(self, **checks: Unpack[Checks]) -> Result:
        """The fewest rows that together overlap all other rows."""
        return self._subset("dominating-set", "Fewest rows that together overlap all other rows", checks)

    def connected_dominating_set(self, **checks: Unpack[Checks]) -> Result:
        """A smallest dominating set that is connected in each component."""
        what = "Fewest rows that together overlap all other rows and are connected in each component"
        return self._subset("connected-dominating-set", what, checks)

    def total_dominating_set(self, *, skip_isolated: bool = False, **checks: Unpack[Checks]) -> Result:
        """The fewest rows such that every row overlaps one other than itself, or every one that can."""
        every = "every non-isolated row" if skip_isolated else "every row"
        what = f"Fewest rows such that {every} overlaps one of them other than itself"
        return self._subset("total-dominating-set", what, checks, skip_isolated=skip_isolated)

    def bfs(self, **checks: Unpack[Checks]) -> Result:
        """Each row with its parent in a breadth-first tree of its component, or -1."""
        answer = of_rows.of("bfs", of_rows.forest, "breadth-first tree")
        return self._result(Query("bfs", answer, repeats_rows=True), checks)

    def dfs(self, **checks: Unpack[Checks]) -> Result:
        """Each row with its parent in a depth-first tree of its component, or -1."""
        answer = of_rows.of("dfs", of_rows.forest, "depth-first tree")
        return self._result(Query("dfs", answer, repeats_rows=True), checks)

    def spanning_forest(self, **checks: Unpack[Checks]) -> Result:
        """Each row with its parent in a spanning tree of its component, or -1."""
        answer = of_rows.of("spanning_forest", of_rows.forest, "spanning tree")
        return self._result(Query("spanning-forest", answer, repeats_rows=True), checks, "circle")

    def cut_vertices(self, **checks: Unpack[Checks]) -> Result:
        """The rows whose removal splits a component."""
        answer = of_rows.of("cut_vertices", of_rows.subset, "Rows whose removal splits their component")
        query = Query("cut-vertices", answer, repeats_rows=True)
        return self._result(query, checks, "trapezoid")

    def bridges(self, **checks: Unpack[Checks]) -> Result:
        """The overlaps whose removal splits a component, as pairs of row numbers."""
        answer = of_rows.of("bridges", of_rows.edges, "bridge")
        return self._result(Query("bridges", answer), checks, "trapezoid")

    def blocks(self, *, k: int = 2, **checks: Unpack[Checks]) -> Result:
        """The `k`-connected components, as pairs of a block's number and a row's."""
        return self._result(Query("blocks", partial(of_rows.blocks, k=k)), checks)

    def stats(self, *, per_group: bool = False, **checks: Unpack[Checks]) -> Result:
        """The numbers of rows, groups, edges and components, the largest degree and the peak depth.

        Args:
            per_group: instead, each group's rows, start, end, summed length, covered length and peak depth.
        """
        if per_group:
            query = Query(
                "stats", of_rows.group_stats, Question.SPANS | _OF_LENGTHS, variant="stats --per-group"
            )
            return self._result(query, checks)
        return self._result(Query("stats", of_rows.stats), checks)

    def _of_pairs(
        self,
        problem: str,
        other: Scan | Source | None,
        meeting: Meeting,
        question: Question = Question.MEETING,
        repeats_rows: bool = False,
        **arguments: Any,
    ) -> Result:
        least, reciprocal = meeting.pop("min_overlap", None), meeting.pop("reciprocal", False)
        answer = _two_files(problem, enough=keywords.least_overlap(least, reciprocal), **arguments)
        if least is not None:
            self._refuse("a least overlap", "gap")
            question |= Question.DISTANCES
        query = Query(problem, answer, question, repeats_rows, other=_other(other))
        is_paired = problem == "join" or arguments.get("rows", False)
        return self._result(query._replace(split=meeting.pop("split", False), is_paired=is_paired), meeting)

    def _subset(self, problem: str, what: str, checks: Checks, **arguments: Any) -> Result:
        answer = of_rows.of(problem.replace("-", "_"), of_rows.subset, what, **arguments)
        return self._result(Query(problem, answer, repeats_rows=True), checks)

    def _result(self, query: Query, checks: Checks, *other_graphs: str, length: bool = False) -> Result:
        given, options = dict[str, Any](checks), self._input.options
        if (turnover := given.pop("turnover", None)) is not None or options.turnover is not None:
            if query.problem not in _WITH_TURNOVER:
                raise InputError(f"turnover cannot be used with {query.name}")
            query = query._replace(turnover=options.turnover if turnover is None else as_text(turnover))
        if unknown := [name for name in given if name not in Checks.__annotations__]:
            raise TypeError(f"{query.problem} got an unexpected keyword argument {unknown[0]!r}")
        if self._input.graph not in ("interval", *other_graphs):
            raise InputError(f"this problem is not solved for graph={self._input.graph!r}")
        if length:
            query = query._replace(has_length=True, question=query.question | _OF_LENGTHS)
        if query.turnover is not None:
            query = query._replace(question=query.question | Question.DISTANCES)
        return Result(self._input, query._replace(**given), self._runner)

    def _weight(self, given: NameOrNumber | None) -> NameOrNumber | None:
        return self._input.options.weight if given is None else given

    def _refuse(self, problem: str, *names: str) -> None:
        for name in (name for name in names if getattr(self._input.options, name)):
            raise InputError(f"{name} cannot be used with {problem}")


def _two_files(problem: str, **arguments: Any) -> Callable[[Job], Answer]:
    return partial(load(f"cgm.query.answers.{_MODULES.get(problem, 'two_files')}:{problem}"), **arguments)


def _needed(other: Scan | Source | None) -> Scan | Source:
    if other is None:
        raise InputError("this problem compares two files; name the second with --with")
    return other


def _other(given: Scan | Source | None) -> Input | None:
    other = None if given is None else given._input if isinstance(given, Scan) else input_of(given, {})
    if other is not None and (other.graph != "interval" or other.options.gap is not None):
        raise InputError("the other rows must be intervals, and only the first scan may have a gap")
    return other._replace(name="the other table") if other is not None and other.frame else other


def _at_most_one(**given: Any) -> None:
    if len(names := [name for name, value in given.items() if value is not None and value is not False]) > 1:
        raise InputError(
            f"{listing([f'--{name}'.replace('_', '-') for name in names])} cannot be used together"
        )


def _needs(**given: Any) -> None:
    """The first option is for the second."""
    (name, value), (other, needed) = given.items()
    if value is not None and value is not False and (needed is None or needed is False):
        raise InputError(f"--{name} needs --{other.replace('_', '-')}")
