"""The machine that a run of the command gets, and the account of what it did."""

from collections.abc import Iterator
from contextlib import contextmanager

from cgm.cli.job.state import Job
from cgm.errors import InputError
from cgm.wording import count, listing
from pram.machine import Machine, Model


@contextmanager
def counted(job: Job, processors: int, model: str = "erew") -> Iterator[Machine]:
    """Yield a machine, and afterwards put its costs into the job's summary.

    `processors` and `model` are the paper's. ``--processors`` may ask for any other number, and
    ``--model`` for a model that allows more.
    """
    chosen = Model(job.options.model or model)
    if Model(model).concurrent_reads and not chosen.concurrent_reads:
        raise InputError(f"{job.problem.name} on this input needs concurrent reads: use --model crew or crcw")
    machine = Machine(chosen, job.options.processors or processors, comm=job.comm)
    yield machine

    job.details.update(
        model=str(chosen),
        processors=machine.processors,
        time=machine.time,
        work=machine.work,
        steps=machine.steps,
        phases={name: cost._asdict() for name, cost in machine.phases.items()},
        preparation_seconds={name: round(seconds, 6) for name, seconds in machine.preparations.items()},
    )
    job.remarks.append(_account(machine, by_phase=job.options.phases and not job.options.json))


def _account(machine: Machine, by_phase: bool) -> str:
    said = (
        f"{machine.model.upper()} PRAM with {count(machine.processors or 0, 'processor')}: "
        f"time {machine.time:,}, work {machine.work:,}."
    )
    if apart := [f"{name} {seconds:.2f} s" for name, seconds in machine.preparations.items()]:
        said += f" Not counted: {listing(apart)}."
    if by_phase:
        width = max(map(len, machine.phases), default=0)
        said += "".join(
            f"\n  {name:<{width}}  time {cost.time:>9,}  work {cost.work:>15,}"
            for name, cost in machine.phases.items()
        )
    return said
