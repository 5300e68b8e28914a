"""Every swept problem by brute force, on rows of whole steps. Each gives the rows of the command's result."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

import networkx as nx

TARGET, MIN_LENGTH, BIN, AT_LEAST = (4, 40), 3, 5, 2


class Row(NamedTuple):
    id: int
    group: str
    strand: str
    start: int
    end: int
    weight: Fraction


class Oracle:
    """`rounded` gives a sum of weights as it is written."""

    def __init__(self, rows, closed, gap, is_timed, rounded):
        self.rows, self.closed, self.gap, self.rounded = rows, closed or gap is not None, gap or 0, rounded
        lasting = [row for row in rows if row.start < row.end]
        self.loads = lasting if is_timed and lasting and not self.closed else rows

    def holds(self, row, point):
        return row.start <= point and (
            point <= row.end + self.gap if self.closed else point < row.end or point == row.start
        )

    def meet(self, one, other):
        return one.group == other.group and (self.holds(one, other.start) or self.holds(other, one.start))

    def by_group(self, rows):
        for name in dict.fromkeys(row.group for row in rows):
            yield (
                name,
                sorted((row for row in rows if row.group == name), key=lambda row: (row.start, row.id)),
            )

    def clusters(self):
        for _, rows in self.by_group(self.rows):
            graph = nx.empty_graph(len(rows))
            graph.add_edges_from((i, j) for i, j in combinations(graph, 2) if self.meet(rows[i], rows[j]))
            yield from (
                [rows[i] for i in found] for found in sorted(map(sorted, nx.connected_components(graph)))
            )

    def components(self):
        label = {row.id: number for number, rows in enumerate(self.clusters()) for row in rows}
        return [{"id": row.id, "component": label[row.id]} for row in self.rows]

    def merge(self):
        return [
            {
                "g": rows[0].group,
                "start": rows[0].start,
                "end": max(row.end for row in rows),
                "rows": len(rows),
            }
            for rows in self.clusters()
        ]

    def aggregate(self):
        def columns(ids, strands):
            return {
                "id_sum": sum(ids),
                "id_min": min(ids),
                "id_max": max(ids),
                "id_mean": Fraction(sum(ids) / len(ids)),
                "id_first": ids[0],
                "id_last": ids[-1],
                "strand_list": ",".join(strands),
                "strand_distinct": ",".join(dict.fromkeys(strands)),
            }

        return [
            span | columns([row.id for row in rows], [row.strand for row in rows])
            for span, rows in zip(self.merge(), self.clusters())
        ]

    def stranded(self):
        apart = [row._replace(group=(row.group, row.strand)) for row in self.rows]
        spans = Oracle(apart, self.closed, self.gap or None, False, self.rounded).merge()
        order = [*dict.fromkeys(row.group for row in self.rows)]
        spans.sort(key=lambda span: (order.index(span["g"][0]), span["start"], span["end"]))
        return [span | {"g": span["g"][0], "strand": span["g"][1]} for span in spans]

    def cliques(self):
        for _, rows in self.by_group(self.loads):
            at_starts = dict.fromkeys(frozenset(r for r in rows if self.holds(r, row.start)) for row in rows)
            yield from (found for found in at_starts if not any(found < other for other in at_starts))

    def as_span(self, rows):
        start, end = sorted([max(row.start for row in rows), min(row.end for row in rows)])
        weight = self.rounded(sum(row.weight for row in rows))
        return {"g": min(rows).group, "start": start, "end": end, "rows": len(rows), "weight": weight}

    def maximal_cliques(self):
        return [*map(self.as_span, self.cliques())]

    def clique(self):
        return [{"id": row.id} for row in sorted(_heaviest(self.cliques()))]

    def group_cliques(self):
        return [
            self.as_span(_heaviest(own)) for _, own in groupby(self.cliques(), lambda rows: min(rows).group)
        ]

    def stretches(self):
        found = []
        for name, rows in self.by_group(self.rows):
            ends = sorted({end for row in rows if row.start < row.end for end in (row.start, row.end)})
            for start, end in pairwise(ends):
                depth = self.rounded(sum(row.weight for row in rows if row.start <= start < row.end))
                if found and (found[-1]["g"], found[-1]["depth"]) == (name, depth):
                    found[-1]["end"] = end
                else:
                    found.append({"g": name, "start": start, "end": end, "depth": depth})
        return found

    def depth(self):
        return [span for span in self.stretches() if span["depth"]]

    def at_least(self):
        return [span for span in self.stretches() if span["depth"] >= AT_LEAST]

    def histogram(self):
        lengths = Counter()
        for span in self.depth():
            lengths[span["depth"]] += span["end"] - span["start"]
        return [{"depth": depth, "length": length} for depth, length in sorted(lengths.items())]

    def bins(self):
        found = {}
        for span in self.stretches():
            for step in range(span["start"], span["end"]):
                found.setdefault((span["g"], step - step % BIN), []).append(span["depth"])
        return [
            {
                "g": name,
                "start": start,
                "end": start + BIN,
                "mean": Fraction(float(sum(depths) / BIN)),
                "peak": max(depths),
            }
            for (name, start), depths in found.items()
        ]

    def gaps(self, target=None, least=0):
        found = []
        for name, rows in self.by_group(self.rows):
            covered = {step for row in rows for step in range(row.start, row.end)}
            steps = range(*target) if target else range(min(covered, default=0), max(covered, default=0))
            for is_covered, run in groupby(steps, covered.__contains__):
                if not is_covered and len(run := [*run]) >= least:
                    found.append({"g": name, "start": run[0], "end": run[-1] + 1})
        return found

    def long_gaps(self):
        return self.gaps(TARGET, MIN_LENGTH)

    def sort(self):
        return [
            {"id": row.id}
            for row in sorted(self.rows, key=lambda r: (r.group.encode(), r.start, r.end, r.id))
        ]

    def edges(self):
        return [
            {"u": one.id, "v": other.id} for one, other in combinations(self.rows, 2) if self.meet(one, other)
        ]


def _heaviest(cliques):
    return max(cliques, key=lambda rows: sum(row.weight for row in rows))
