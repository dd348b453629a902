"""Ten minutes of monitoring over a link that keeps failing."""

import os
import re
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

from benchmarks.drives import one_drive
from benchmarks.measuring import Row
from benchmarks.screens import answer, screens_on

SECONDS = 600
FLAT_MEGABYTES = 5
FAULTS = (
    ("drop", "plug"),
    ("pull", "plug"),
    ("lose 2", "plug"),
    ("delay 1800", "delay 5"),
    ("trip OCT", "reset"),
    ("power", "plug"),
)
"""Each with what ends it."""


@dataclass(frozen=True, slots=True)
class Use:
    megabytes: float
    files: int
    threads: int


def soak(folder: Path) -> Iterator[Row]:
    uses, faults = [], cycle(FAULTS)
    with one_drive() as drive, screens_on(drive) as terminal:
        answer(terminal, ("g", "Trend over"))
        end = time.monotonic() + SECONDS
        while time.monotonic() < end:
            begin, mend = next(faults)
            drive.order(begin)
            time.sleep(6)
            drive.order(mend, f"run {30 + len(uses) % 20}")
            time.sleep(3)
            terminal.wait_for("RUN FWD")
            uses.append(_use(terminal.process.pid))
    early, late = uses[2 * len(FAULTS) : 3 * len(FAULTS)], uses[-len(FAULTS) :]
    before, after = (statistics.median(use.megabytes for use in part) for part in (early, late))
    files = [min(use.files for use in part) for part in (early, late)]
    threads = [min(use.threads for use in part) for part in (early, late)]
    yield Row(
        "Ten minutes of monitoring with a trend and link faults",
        f"memory within {FLAT_MEGABYTES} MB, no socket or thread leaked",
        f"from the third minute to the last: {before:.1f} to {after:.1f} MB, {files[0]} to {files[1]} open files, "
        f"{threads[0]} to {threads[1]} threads; {len(uses)} faults",
        after - before <= FLAT_MEGABYTES and files[1] <= files[0] and threads[1] <= threads[0],
    )


def _use(pid: int) -> Use:
    status = dict(re.findall(r"(\w+):\s+(\d+)", Path(f"/proc/{pid}/status").read_text()))
    return Use(int(status["VmRSS"]) * 1024 / 1e6, len(os.listdir(f"/proc/{pid}/fd")), int(status["Threads"]))
