"""A progress line on a terminal or in a notebook, for long runs. The command loads it before NumPy."""

from __future__ import annotations

import sys

_QUIET_SECONDS = 1.0  # a run that ends sooner shows nothing, and never imports tqdm
_REFRESH_SECONDS = 0.2
_WITH_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
_WITHOUT_BAR = "{desc} {elapsed}"


def is_watched() -> bool:
    """Whether a person is likely to see standard error as it is written."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """The current phase, and how far it has come. A thread draws it, so updates cost nothing."""

    def __init__(self, shown: bool) -> None:
        self._phase = "starting"
        self._fraction: float | None = None
        self._is_shown = shown
        if shown:
            import threading

            self._closed = threading.Event()
            self._painter = threading.Thread(target=self._paint, daemon=True)
            self._painter.start()

    def begin(self, phase: str) -> None:
        """Name the phase that starts now."""
        self._phase, self._fraction = phase, None

    def __call__(self, done: int, total: int | None) -> None:
        """Note that `done` of this rank's `total` is done."""
        self._fraction = min(done / total, 1.0) if total else None

    def close(self) -> None:
        """Clear the line and stop drawing."""
        if self._is_shown:
            self._closed.set()
            self._painter.join()

    def _paint(self) -> None:
        if self._closed.wait(_QUIET_SECONDS):
            return
        from threading import RLock

        from tqdm import tqdm

        tqdm.set_lock(RLock())  # its own lock is a semaphore, which a killed rank leaks
        with tqdm(
            total=1.0,
            desc=self._phase,
            bar_format=_WITHOUT_BAR,
            file=sys.stderr,
            leave=False,
            dynamic_ncols=True,
        ) as bar:
            while not self._closed.wait(_REFRESH_SECONDS):
                fraction = self._fraction
                bar.n = fraction or 0.0
                bar.bar_format = _WITHOUT_BAR if fraction is None else _WITH_BAR
                bar.set_description_str(self._phase)
