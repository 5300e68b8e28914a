"""The summary of a finished run, as text or as JSON."""

from typing import Any, NamedTuple

from cgm.wording import count, sentence

FORMAT_VERSION = 1


def columns_used(columns: dict[str, Any]) -> str:
    """The note that says which column was read in which role."""
    named = {**columns, "group": ",".join(columns["group"]), "weight": None}
    used = (name if name == role else f"{role} = {name}" for role, name in named.items() if name)
    return f"columns used: {', '.join(used)}"


class Summary(NamedTuple):
    """The fields are keys of the JSON summary, and so are the keys of `details`."""

    problem: str
    graph: str
    rows: int
    skipped: int
    ranks: int
    value: float
    seconds: dict[str, float]
    rounds: int
    bytes: int
    peak_memory_bytes: int
    answer: str
    notes: list[str]
    columns: dict[str, Any]
    details: dict[str, Any]
    are_columns_guessed: bool = False

    def plain(self) -> str:
        """The answer and the time on one line, and any notes on a second."""
        took = f"{sum(self.seconds.values()):.2f} s on {count(self.ranks, 'rank')}"
        notes = sorted(self.notes, key=lambda note: "\n" in note)  # one that ends in a table goes last
        if self.are_columns_guessed:
            notes.insert(0, columns_used(self.columns))
        lines = [f"{self.answer.removesuffix('.')} ({took}).", " ".join(map(sentence, notes))]
        return "".join(f"{line}\n" for line in lines if line)

    def as_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        fields = self._asdict()
        fields["seconds"] = {phase: round(seconds, 6) for phase, seconds in self.seconds.items()}
        details = fields.pop("details")
        del fields["are_columns_guessed"]
        return {"format_version": FORMAT_VERSION, **fields, **details}
