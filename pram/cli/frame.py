"""Creates the PRAM for a run of the command, and reports its cost."""

from argparse import Namespace
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from cgm.errors import InputError
from cgm.io.files.output import open_output
from cgm.query.job import Job
from cgm.query.phases import Observer
from cgm.query.query import Input, Query
from cgm.query.runner import Runner
from cgm.runtime import Comm
from cgm.runtime.storage.store import Store
from cgm.wording import count, listing
from pram.machine import Machine, Model

_PARTLY_COUNTED = "Part of the algorithm ran sequentially on rank 0, so the counts are not its whole cost."


class Emulation(Runner):
    """Runs a query with no memory limit, in a `job` that gets the command's flags for its machine."""

    def __init__(self, comm: Comm | None, flags: Namespace, job: Callable[..., Job]) -> None:
        super().__init__(comm)
        self._flags, self._job = flags, job

    def store(self, comm: Comm, input: Input, query: Query) -> Store:
        return Store()

    def job(self, input: Input, query: Query, comm: Comm, observer: Observer) -> Job:
        return self._job(self._flags, input, query, comm, observer)


@contextmanager
def counted(
    job: Job, options: Namespace, processors: int, model: str = "erew", sequential: Collection[str] = ()
) -> Iterator[Machine]:
    """Yield a machine, and afterwards put its costs into the job's summary.

    `processors` and `model` are the paper's. ``--processors`` may ask for any other number, and ``--model``
    for a more permissive model. `sequential` names the preparations that run part of the algorithm.
    """
    chosen = Model(options.model or model)
    if Model(model).concurrent_reads and not chosen.concurrent_reads:
        raise InputError(
            f"{job.query.problem} on this input needs concurrent reads: use --model crew or crcw"
        )
    is_traced, uncounted = options.page is not None, list[str]()
    machine = Machine(chosen, options.processors or processors, comm=job.comm, trace=is_traced)
    if is_traced:
        job.lasting.enter_context(_page(job, options.page, machine, uncounted))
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
    job.notes.append(_account(machine, uncounted, by_phase=options.phases and not options.json))


@contextmanager
def _page(job: Job, path: str, machine: Machine, uncounted: list[str]) -> Iterator[None]:
    """Write the page if the whole run succeeds."""
    from pram.machine.page import page

    with open_output(job.comm, path) as out:
        yield
        title = f"pram {job.query.problem} {job.table.name}"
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
