"""One rank's part in a run: read, solve, check, write, and summarize."""

from contextlib import ExitStack
from functools import partial

from cgm.cli.arguments.definitions import Problem
from cgm.cli.arguments.flags import TRACE
from cgm.cli.job.solve import arguments, check_picture, draw, verify
from cgm.cli.job.state import Answer, Job
from cgm.cli.launch.memory_pools import peak_resident
from cgm.cli.report.summary import Summary
from cgm.io.files.output import Output
from cgm.io.write import check_rows
from cgm.late_import import load


def run(job: Job, problem: Problem) -> Summary:
    """Solve the problem on the input, and write the result. Collective."""
    job.problem = problem
    job.settle_memory()
    if getattr(job.options, "plot", None) is not None:
        check_picture(job)
    with job.lasting:
        if getattr(job.options, TRACE.name, None) is not None:
            from cgm.cli.report.trace_file import tracing

            job.timeline = job.lasting.enter_context(tracing(job.comm, job.options, job.inputs, problem.name))
        return _run(job)


def _run(job: Job) -> Summary:
    with ExitStack() as closing:
        out = closing.enter_context(job.open_output()) if job.is_written else None
        answer = _swept_answer(job, out) or _answer(job)
        job.make_way_for_output()
        with job.phase("write", "writing"):
            if out is not None:
                answer.write(out)
            closing.close()
    job.notes += out.notes if out else []
    return _summary(job, answer)


def _swept_answer(job: Job, out: Output | None) -> Answer | None:
    """The answer of a sweep, if the problem has one and the rows prove sorted."""
    problem, options = job.problem, job.options
    if not problem.sweep or options.verify or options.plot is not None:
        return None
    from cgm.cli.job.read_input import open_input, passes_of_sweep
    from cgm.cli.job.sweeps.sorted_input import Unswept

    with job.phase("read", "reading"):
        open_input(job, passes_of_sweep(job, out))
    present = partial(load(problem.form.present), job, **problem.form.words)
    if job.source.source.is_live:
        job.make_way_for_output()
        if out is not None and problem.form.repeats_rows:
            check_rows(out, job.source)
        result = load(problem.live)(job, out)
        job.source.drain()
        return present(result)._replace(write=lambda out: None)
    try:
        return present(load(problem.sweep)(job))
    except Unswept:
        job.rounds = job.bytes = 0
        return None


def _answer(job: Job) -> Answer:
    """The graph is freed on return, before the result is written."""
    problem = job.problem
    read, solve, present = map(load, (problem.graph.read, problem.solve, problem.form.present))
    with job.phase("read", "reading"):
        graph = read(job)
        arguments(job)
    with job.solving():
        result = solve(job, graph)
    answer: Answer = present(job, result, **problem.form.words)
    if getattr(job.options, "verify", False):
        with job.phase("verify", "verifying"):
            verify(job, graph, result if answer.claim is None else answer.claim)
    if getattr(job.options, "plot", None) is not None:
        with job.phase("plot", "drawing"):
            draw(job, graph, answer)
    return answer


def _summary(job: Job, answer: Answer) -> Summary:
    """Times are rank 0's, so that they add up; the bytes and the memory are the largest rank's."""
    traffic, memory = map(max, zip(*job.comm.all_gather((job.bytes, peak_resident()), "summary")))
    is_of_intervals = job.problem.graph.name == "interval"
    return Summary(
        problem=job.problem.name,
        graph=job.problem.graph.name,
        rows=job.rows,
        skipped=job.source.skipped,
        ranks=job.comm.size,
        value=answer.value,
        seconds=job.seconds,
        rounds=job.rounds,
        bytes=traffic,
        peak_memory_bytes=memory,
        answer=answer.sentence,
        notes=[*job.source.notes, *job.notes],
        columns=job.source.taken() if is_of_intervals else {},
        details=job.details,
        are_columns_guessed=is_of_intervals and job.source.roles.is_guessed,
    )
