"""The cost, on EREW, of broadcasting the scalars that `Shared.item` returns."""

from collections import Counter


class Broadcasts:
    """Tracks how many processors know each scalar, since a wider step extends its broadcast."""

    def __init__(self) -> None:
        self._scalars: Counter[int] = Counter()  # counted by how many processors know them

    def start(self) -> None:
        """Add a scalar that one processor knows."""
        self._scalars[1] += 1

    def extend(self, processors: int) -> list[int]:
        """Continue each broadcast by doubling until it reaches `processors`; return the steps' widths."""
        widths = []
        for known in [known for known in self._scalars if known < processors]:
            scalars = self._scalars.pop(known)
            self._scalars[processors] += scalars
            while known < processors:
                widths += [min(known, processors - known)] * scalars
                known *= 2
        return widths
