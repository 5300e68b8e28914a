"""Stop a run that holds all its rows as soon as it is clear that they will not fit."""

from cgm.cli.job.state import Job
from cgm.errors import Error
from cgm.io.tables.batches import Batches
from cgm.wording import count

_MORE_BYTES_A_ROW = {"verify": 25, "plot": 70}
_FURTHEST_GUESS = 8  # times the rows read: a file's first lines may be far shorter than the rest


class MemoryCheck:
    """Its methods raise `Error` if the problem's `bytes_a_row` predicts more than the memory limit."""

    def __init__(self, job: Job) -> None:
        self._job, self._share = job, job.memory_share
        self._extras = {
            f"--{name}": more for name, more in _MORE_BYTES_A_ROW.items() if getattr(job.options, name, None)
        }
        self._a_row = job.problem.bytes_a_row + sum(self._extras.values())
        self._highest_guess = 0

    def while_reading(self, batches: Batches) -> None:
        """Estimate from the rows so far and the size of this rank's share. Local."""
        rows = batches.rows
        if not self._job.source.source.likely_size:  # a pipe
            if self._is_too_many(rows):
                raise self._refusal(rows, f"the first {count(rows, 'row')}, and more for the rest")
            return
        likely = batches.likely_rows()
        self._highest_guess = max(self._highest_guess, likely)
        is_steady = 2 * likely > self._highest_guess
        if self._is_too_many(max(rows, min(likely // 2, _FURTHEST_GUESS * rows) if is_steady else 0)):
            raise self._refusal(likely, f"about {float(f'{likely:.2g}'):,.0f} rows")

    def before_solving(self) -> None:
        """Check with the final number of rows. Collective."""
        comm, tables = self._job.comm, [*filter(None, [self._job.source, self._job.other_source])]
        even = -(-sum(table.rows.total for table in tables) // comm.size)
        # Ranks that share a machine pool their memory, but --memory applies to each rank.
        own = even if self._share.owner else max(even, sum(table.rows.count for table in tables))
        with comm.agreeing():
            if self._is_too_many(own):
                raise self._refusal(own, count(own, "row"))

    def _is_too_many(self, rows: int) -> bool:
        share = self._share
        if share.most is None or not self._job.problem.bytes_a_row:
            return False
        if (
            share.owner
        ):  # Be lenient: the estimate varies with the input, and the user did not set this limit.
            return rows * self._a_row // 2 > share.most
        return share.held + rows * self._a_row > share.most

    def _refusal(self, rows: int, rows_text: str) -> Error:
        job, share = self._job, self._share
        assert share.most is not None
        need = share.held + rows * self._a_row
        if share.owner:
            each = f" for each of its {share.ranks:,} ranks" * (share.ranks > 1)
            limit = f"{share.owner} has {_size(share.most)}{each}"
            advice = ["spread the ranks over more hosts", "give the job more memory", "try a higher --memory"]
        else:
            limit = f"--memory allows {_size(share.most)}"
            advice = ["use more ranks"] * (share.held < share.most) + ["raise --memory"]
        if job.problem.sweep and self._extras:
            advice.insert(0, f"drop {' and '.join(self._extras)} so that the rows can spill to disk")
        return Error(
            f"{job.source.name}: {job.problem.name} needs about {_size(need)} of memory on a rank with "
            f"{rows_text}, but {limit}; {', or '.join(advice)}"
        )


def too_little_to_spill(job: Job, lacking: int) -> Error:
    """The error for a --memory too low even for spilling. It adds a margin, since Python's own use varies."""
    return Error(
        f"{job.source.name}: {job.problem.name} needs {_size(job.memory_limit + lacking + (4 << 20))} of "
        f"memory on a rank to spill its rows to disk, but --memory allows {_size(job.memory_limit)}"
    )


def _size(amount: float) -> str:
    """Format a size as ``--memory`` accepts it.

    >>> _size(99), _size(200 * 2**20), _size(1.5 * 2**30)
    ('99B', '200M', '1.5G')
    """
    power = min((max(int(amount), 1).bit_length() - 1) // 10, 4)
    amount /= 1024**power
    return (f"{amount:.0f}" if amount >= 100 else f"{amount:.3g}") + "BKMGT"[power]
