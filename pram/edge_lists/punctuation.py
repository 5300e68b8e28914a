"""Graphs whose names are separated by punctuation: `a -> b`, or `a: b, c`."""

from __future__ import annotations

import re

from cgm.io.files.source import ByteSource
from pram.edge_lists.dialect import BLANKS, QUOTED, EdgeDialect, Marks
from pram.edge_lists.header import header_row
from pram.edge_lists.layouts import header_note, of_lists
from pram.edge_lists.sample import Line, Sample, refusal

_POINTED = rb"<?[-=]{1,3}>|<[-=]{1,3}|(?<=[ \t])--(?=[ \t])|" + "→|←|↔|⇒|⇔|⟶".encode()
_DASHES = rb"--+|(?<=[ \t])(?:-|%s)(?=[ \t])" % "\N{EN DASH}|\N{EM DASH}".encode()
_END = rb"(?=[\r\n])"
# DOT's attributes, semicolon and comment. The brackets of x[1] belong to the name.
_TRAILER = (
    rb"(?:(?<=[ \t])\[[^\[\r\n]*\]|\[[^\[\r\n=]*=[^\[\r\n]*\])(?=[ \t]*(?:[;\r\n]|//|#\s))"
    rb"|;(?=[ \t]*(?:[\r\n]|//|#\s))|(?<![^\s;])(?://|#[ \t])[^\r\n]*"
)
_WEIGHT = rb"(?<![ \t,;:])[ \t,;:]++[-+]?[\d.]*\d(?:[eE][-+]?\d+)?(?=[ \t;]*[\r\n])"
_PARTING = 0x1F  # a byte that no name holds


def of_marked(
    source: ByteSource, lines: list[Line], layout: str | None, header: bool | None
) -> EdgeDialect | None:
    """The dialect, if most lines have an arrow, or a vertex and then its neighbours after punctuation."""
    texts = [re.sub(QUOTED, b"q", line.text[:1024]) for line in lines]
    if layout in (None, "edges") and (marks := _arrows(texts)):
        sample = Sample.cut(source, lines, marks.delimiter, marks)
        top = None if header is False or not sample.rows else header_row(sample.rows, forced=bool(header))
        notes = () if top is None or header else (header_note(sample.lines[top], sample.rows[top][:2]),)
        begin = sample.below(0 if top is None else top + 1).begin
        return EdgeDialect(begin, marks.delimiter, "arrows", marks=marks, notes=notes)
    if layout in (None, "adjacency") and (marks := _lists(texts, is_given=layout is not None)):
        for line, text in zip(lines, texts) if layout is None else ():
            if re.search(rb"[(]|[\s,][-+]?\d*\.\d+(?![^\s,])", text):
                cause = "the values after the vertex may be weights, or neighbours (--layout adjacency)"
                raise refusal(source, line, f"{cause}; for weights, write one edge per line as 'a b 0.5'")
        found = of_lists(Sample.cut(source, lines, marks.delimiter, marks), "adjacency", header)
        note = "Each line is a vertex and its neighbours (if not, use --layout edges)."
        return found._replace(marks=marks, notes=(note,) * (layout is None) + found.notes)
    return None


def _arrows(texts: list[bytes]) -> Marks | None:
    pointed = _is_most([re.search(_POINTED, text) for text in texts])
    arrow = _POINTED if pointed else _POINTED + b"|" + _DASHES
    marks = Marks(_PARTING, rb"[,;|]?(?:%s)[,;|]?[ \t]*" % arrow, _TRAILER)

    def cut(marks: Marks) -> list[list[bytes]]:
        rows = (marks.rewritten(text + b"\n").split(bytes([_PARTING])) for text in texts)
        return [[field.strip() for field in row] for row in rows if row[1:]]

    rows = cut(marks)
    lefts = [row[0] for row in rows]
    if _is_most([re.search(_WEIGHT, row[-1] + b"\n") for row in rows]) and not any(
        re.search(_WEIGHT, left + b"\n") for left in lefts
    ):
        marks = marks._replace(ignored=_WEIGHT + b"|" + _TRAILER)
        rows = cut(marks)
    # In "a-->b,c" and "x - 1,y - 2" the arrows are parts of names. An arrow with whitespace around it is not.
    is_spaced = _is_most([re.search(rb"\s(?:%s)\s" % _POINTED, text) for text in texts])
    separators = rb"[\t,;|]" if is_spaced or b" - " in b"".join(texts) else rb"[\s,;|]"
    plain = [
        row
        for row in rows
        if row[0] and not re.search(separators, b"".join(row[: -1 if is_spaced else None]))
    ]
    if 2 * len(plain) <= len(texts):
        return None
    blanks = rb"\t" if any(b" " in left for left in lefts) else rb"[ \t]"
    return marks._replace(stray=rb"[,;{}]|(?<=[^\s\x1f])%s++(?=[^\s\x1f])" % blanks)


def _lists(texts: list[bytes], is_given: bool) -> Marks | None:
    openers = [rb":(?!\S)", *[_POINTED] * is_given, rb":", rb"\t"]
    for opener in openers:
        parts = [re.split(opener, text + b" ") for text in texts]
        pairs = [(head.strip(), rest[0].strip()) for head, *rest in parts if len(rest) == 1]
        lone = sum(len(cut) == 1 and not re.search(rb"[\s,;|]", cut[0].strip()) for cut in parts)
        if 2 * len(pairs) <= len(texts) - lone or any(re.search(rb"[\t,;|]", head) for head, _ in pairs):
            continue
        heads, tails = {head for head, _ in pairs}, b"\n".join(tail.rstrip(b";") for _, tail in pairs)
        delimiter = next((mark for mark in b",;|" if mark in tails), BLANKS)
        if opener == rb"\t" and delimiter == BLANKS:
            continue
        if opener in (rb":", rb"\t"):  # Names may have colons and edge lists tabs, so look for more evidence.
            lists = (re.findall(rb"[^\s,;|\[\]]+", tail) for tail in tails.splitlines())
            items = [item for fields in lists if opener == rb":" or fields[1:] for item in fields]
            are_vertices = _is_most([item in heads for item in items]) or b"".join([*heads, *items]).isdigit()
            if len(heads) < len(pairs) or not (are_vertices or (is_given and opener == rb"\t")):
                continue
        if delimiter == BLANKS and any(b" " in head for head in heads):
            delimiter = ord(",")
        return Marks(delimiter, opener, rb"[\[\]{}]|;" + _END)
    return None


def _is_most(found: list[re.Match[bytes] | None] | list[bool]) -> bool:
    return 2 * sum(map(bool, found)) > len(found)
