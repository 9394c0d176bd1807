"""The progress bar and passing remarks, on standard error."""

import sys
from typing import Any

# A log file gets a line now and then, where a terminal gets a moving bar.
_LOG_INTERVAL_SECONDS = 10.0


class Progress:
    def __init__(self, shown: bool) -> None:
        self._shown = shown
        self._bar: Any = None
        self._failed = 0

    def expect(self, count: int) -> None:
        """Announce that at least `count` more trials are coming."""
        if not self._shown:
            return
        if self._bar is None:
            from tqdm import tqdm

            live = sys.stderr.isatty() or "ipykernel" in sys.modules
            self._bar = tqdm(
                total=count,
                bar_format="{percentage:3.0f}%|{bar:24}| {n}/{total} trials, {remaining} left{postfix}",
                mininterval=0.1 if live else _LOG_INTERVAL_SECONDS,
                miniters=1,
                smoothing=0.02,
                delay=0.2,
                leave=not live,
            )
        self._bar.total = max(self._bar.total, self._bar.n + count)

    def skip(self, count: int) -> None:
        """Trials that were announced, but need no running."""
        if self._bar is not None:
            self._bar.total = max(self._bar.n, self._bar.total - count)

    def advance(self, count: int = 1, failed: bool = False) -> None:
        if self._bar is not None:
            if failed:
                self._failed += count
                self._bar.set_postfix_str(f"{self._failed} did not end well", refresh=False)
            self._bar.update(count)

    def say(self, text: str) -> None:
        if self._shown:
            from tqdm import tqdm

            tqdm.write(text, file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.total = self._bar.n
            self._bar.close()
