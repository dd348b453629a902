"""What a running motor depends on, as the drive sees it, while the screens are in use."""

import random
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, pairwise
from pathlib import Path

from benchmarks.drives import HOST, Drive, one_drive
from benchmarks.measuring import Row, moment_of, ms, percentile
from benchmarks.screens import LANDMARKS, answer, screens_on
from tests.terminal import Terminal

STOP = bytes.fromhex("06 0006 0001")
"""The write of the stop bit to the S100's run command."""
STOPS = 3
SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")
BUSY_KEYS = ("2", *["down"] * 8, "5", *["down"] * 4, "8", "up", "up", "escape", *"7431gzg")
KEY_SECONDS = 0.05
INTERVAL = 0.020


def heartbeat(folder: Path) -> Iterator[Row]:
    with one_drive() as drive, screens_on(drive) as terminal:
        _take_control(terminal)
        answer(terminal, ("r", "RUN FWD"))
        start = time.monotonic()
        for _ in range(10):
            _start_backup(terminal, drive)
            for key in BUSY_KEYS:
                terminal.press(key)
                time.sleep(KEY_SECONDS)
            moment_of(lambda: list(Path().glob("*.toml")))
        assert terminal.shows("RUN FWD"), terminal.text
        gaps = [after - before for (before, _), (after, _) in pairwise(drive.requests(start))]
    yield Row(
        "Longest gap between requests on LS Modbus TCP, with a motor running, backups and busy screens",
        "under 100 ms",
        f"{ms(max(gaps))}; 99th percentile {ms(percentile(gaps, 99))}",
        max(gaps) < 0.100,
    )


def stop(folder: Path) -> Iterator[Row]:
    keyed, signalled = [], []
    with one_drive(latency=0.020) as drive:
        drive.order("put dr-04 0.1")
        for name in SIGNALS:
            with screens_on(drive) as terminal:
                _take_control(terminal)
                for _ in range(STOPS):
                    keyed.append(_time_stop(terminal, drive, partial(terminal.press, "f9")))
                    terminal.wait_for("STOPPED")
                    moment_of(lambda: list(Path().glob("*.toml")))
                signalled.append(_time_stop(terminal, drive, partial(terminal.signal, name)))
                terminal.wait_for_exit()
    for cause, stops in (("F9", keyed), (", ".join(SIGNALS), signalled)):
        ahead, delays = zip(*stops, strict=True)
        yield Row(
            f"{cause} during a backup, on a drive that takes 20 ms",
            "the stop is the next request, but for one sent before vfdtui knew",
            f"next {ahead.count(0)} times of {len(stops)}, never later than request {max(ahead) + 1}; "
            f"after {ms(statistics.median(delays))}, at worst {ms(max(delays))}",
            max(ahead) <= 1,
        )


def _time_stop(terminal: Terminal, drive: Drive, cause: Callable[[], None]) -> tuple[int, float]:
    """How many requests came between the cause and the stop, and how many seconds."""
    answer(terminal, ("1", LANDMARKS["1"]), ("r", "RUN FWD"))
    _start_backup(terminal, drive)
    time.sleep(random.uniform(0.1, 0.5))
    start = time.monotonic()
    cause()
    time.sleep(0.5)  # Asking the simulator would delay it.
    moment_of(lambda: any(pdu == STOP for _, pdu in drive.requests(start)))
    requests = drive.requests(start)
    ahead = [pdu for _, pdu in requests].index(STOP)
    return ahead, requests[ahead][0] - start


def jitter(folder: Path) -> Iterator[Row]:
    with (
        one_drive(listen=f"enip://{HOST}:0?rpi={INTERVAL * 1000:.0f}") as drive,
        screens_on(drive) as terminal,
    ):
        answer(
            terminal, ("w", "Unlock writes?"), ("y", "UNLOCKED"), ("3", LANDMARKS["3"]), ("i", "cyclic I/O?")
        )
        terminal.press("y")
        moment_of(drive.io_packets)
        start, busy = time.time(), cycle(BUSY_KEYS)
        while (end := time.time()) < start + 60:
            terminal.press(next(busy))
            time.sleep(KEY_SECONDS)
        time.sleep(0.2)
        packets = drive.io_packets()
    gaps = [after - before for before, after in pairwise(packets) if start <= after <= end]
    lasted = packets[-1] > end
    yield Row(
        "Class 1 packets at 20 ms for a minute, with busy screens",
        "no timeout",
        f"longest gap {ms(max(gaps))}; 99% within {percentile([abs(g - INTERVAL) for g in gaps], 99) * 1000:.1f} ms "
        f"of the interval{'' if lasted else '; the connection was lost'}",
        lasted,
    )


def _take_control(terminal: Terminal) -> None:
    answer(
        terminal,
        ("w", "Unlock writes?"),
        ("y", "UNLOCKED"),
        ("t", "Take control of"),
        ("y", "You have control"),
    )
    answer(terminal, ("f", "Speed, in Hz"), ("30", "30"), ("enter", "set 30.00 Hz"))


def _start_backup(terminal: Terminal, drive: Drive) -> None:
    for old in Path().glob("*.toml"):
        old.unlink()
    answer(terminal, ("6", "b Back up"), ("b", "Back up into"))
    pressed = time.monotonic()
    terminal.press("enter")
    while not any(pdu.startswith(bytes.fromhex("03 1101")) for _, pdu in drive.requests(pressed)):
        assert time.monotonic() < pressed + 30, terminal.text
        time.sleep(0.05)
