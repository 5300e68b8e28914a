"""Creates the PRAM for a run of the command, and reports its cost."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from cgm.cli.job.state import Job
from cgm.cli.report.trace_file import check_trace_name
from cgm.errors import InputError
from cgm.io.files.output import open_output
from cgm.wording import count, listing
from pram.machine import Machine, Model

_PARTLY_COUNTED = "Part of the algorithm ran sequentially on rank 0, so the counts are not its whole cost."


@contextmanager
def counted(
    job: Job, processors: int, model: str = "erew", sequential: Collection[str] = ()
) -> Iterator[Machine]:
    """Yield a machine, and afterwards put its costs into the job's summary.

    `processors` and `model` are the paper's. ``--processors`` may ask for any other number, and ``--model``
    for a more permissive model. `sequential` names the preparations that run part of the algorithm.
    """
    chosen = Model(job.options.model or model)
    if Model(model).concurrent_reads and not chosen.concurrent_reads:
        raise InputError(f"{job.problem.name} on this input needs concurrent reads: use --model crew or crcw")
    is_traced, uncounted = job.options.page is not None, list[str]()
    machine = Machine(chosen, job.options.processors or processors, comm=job.comm, trace=is_traced)
    if is_traced:
        job.lasting.enter_context(_page(job, machine, uncounted))
    yield machine

    uncounted += [name for name in machine.preparations if name in sequential]
    job.details.update(
        model=str(chosen),
        processors=machine.processors,
        time=machine.time,
        work=machine.work,
        steps=machine.steps,
        phases={name: cost._asdict() for name, cost in machine.phases.items()},
        preparation_seconds={name: round(seconds, 6) for name, seconds in machine.preparations.items()},
        uncounted=uncounted,
    )
    job.notes.append(_account(machine, uncounted, by_phase=job.options.phases and not job.options.json))


@contextmanager
def _page(job: Job, machine: Machine, uncounted: list[str]) -> Iterator[None]:
    """Check the file name at once, and write the page if the whole run succeeds."""
    from pram.machine.page import page

    check_trace_name(job.comm, job.options.page, "an HTML", job.options, job.inputs)
    with open_output(job.comm, job.options.page) as out:
        yield
        title = f"pram {job.problem.name} {job.source.name}"
        out.write(page(machine, machine._record(), title, _PARTLY_COUNTED * bool(uncounted)))


def _account(machine: Machine, uncounted: list[str], by_phase: bool) -> str:
    cost_of = f"{_PARTLY_COUNTED} Cost of the rest" if uncounted else "Cost"
    said = (
        f"{cost_of} on the emulated {machine.model.upper()} PRAM with "
        f"{count(machine.processors or 0, 'processor')}: time {machine.time:,}, work {machine.work:,}."
    )
    if apart := [f"{name} ({seconds:.2f} s)" for name, seconds in machine.preparations.items()]:
        said += f" Not counted: {listing(apart)}, which ran outside the PRAM."
    if by_phase:
        width = max(map(len, machine.phases), default=0)
        said += "".join(
            f"\n  {name:<{width}}  time {cost.time:>9,}  work {cost.work:>15,}"
            for name, cost in machine.phases.items()
        )
    return said
