"""``--trace``: the ranks' timelines as Trace Event JSON, which Perfetto opens."""

import json
import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from cgm import __version__
from cgm.cli.report.timeline import Slice, Timeline
from cgm.errors import InputError
from cgm.io.files.output import open_output
from cgm.io.options import PARQUET_SUFFIXES, suffix_of
from cgm.runtime import Comm

FORMAT_VERSION = 1
_PROCESS = 1


@contextmanager
def tracing(comm: Comm, options: Namespace, inputs: list[str], problem: str) -> Iterator[Timeline]:
    """Check the file name at once, and write the file if the block ends with no error. Collective."""
    check_trace_name(comm, options.timeline, "a JSON", options, inputs)
    with open_output(comm, options.timeline) as out:
        timeline = Timeline(comm)
        try:
            yield timeline
        finally:
            comm._listener = None
        track = comm.rank + 1  # To Perfetto, thread 0 is the idle thread.
        events = [
            _label("thread_name", track, name=f"rank {comm.rank} on {os.uname().nodename}"),
            _label("thread_sort_index", track, sort_index=comm.rank),
            *(_event(part, track) for part in timeline.finish()),
        ]
        text = "".join(f",\n{json.dumps(event)}" for event in events)
        if comm.rank == 0:
            about = {
                "format_version": FORMAT_VERSION,
                "cgm": __version__,
                "problem": problem,
                "ranks": comm.size,
                "rounds_left_out": timeline.left_out,
            }
            process = json.dumps(_label("process_name", track, name=f"cgm {problem}"))
            text = f'{{"metadata": {json.dumps(about)}, "traceEvents": [\n{process}{text}'
        out.write((text + "\n]}\n" * (comm.rank == comm.size - 1)).encode())


def _label(what: str, track: int, **details: Any) -> dict[str, Any]:
    return {"ph": "M", "pid": _PROCESS, "tid": track, "name": what, "args": details}


def _event(part: Slice, track: int) -> dict[str, Any]:
    begin, end = round(1e6 * part.begin), round(1e6 * part.end)  # Rounding a length could undo the nesting.
    where = {"ph": "X", "pid": _PROCESS, "tid": track, "ts": begin, "dur": end - begin}
    return {**where, "cat": part.kind, "name": part.name, "args": part.details}


def check_trace_name(comm: Comm, trace: str, kind: str, options: Namespace, inputs: list[str]) -> None:
    """Reject a name that cannot be a `kind` file, or that the run uses for something else. Collective."""
    with comm.agreeing():
        if comm.rank == 0:
            _check_name(trace, kind, options, inputs)


def _check_name(trace: str, kind: str, options: Namespace, inputs: list[str]) -> None:
    if trace == "-" or suffix_of(trace) in PARQUET_SUFFIXES:
        raise InputError(f"--trace takes the name of {kind} file, not {trace}")
    others: list[tuple[str, str | int | None]] = [
        *(("the input", 0 if path == "-" else path) for path in inputs),
        ("the output", 1 if options.output == "-" else options.output),
        ("standard output", 1 if options.json or options.output is None else None),
        ("the plot", getattr(options, "plot", None)),
    ]
    for role, other in others:
        if other is not None and trace != os.devnull and _is_same(trace, other):
            raise InputError(f"--trace {trace} is also {role}; choose another name")


def _is_same(path: str, other: str | int) -> bool:
    with suppress(OSError):
        return os.path.samestat(os.stat(path), os.stat(other))
    return isinstance(other, str) and os.path.realpath(path) == os.path.realpath(other)
