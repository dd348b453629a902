"""Tries an installed vfdtui from outside the checkout: `python -m tests.installed PROGRAM [EXTRA]`."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import chdir, contextmanager

from tests.terminal import Terminal

BECOME = "import os, sys; os.execv(sys.argv[1], sys.argv[1:])"


@contextmanager
def simulated(program, profile, listen):
    arguments = [program, "sim", profile, "--listen", listen]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def status(program, target):
    return subprocess.run([program, "status", target, "--json"], capture_output=True, text=True, timeout=120)


def try_out(program, has_bacnet):
    with simulated(program, "s100", "modbus://127.0.0.1:0") as target:
        assert json.loads(status(program, target).stdout)["state"] == "stopped"
        with Terminal("connect", target, python=("-c", BECOME, program)) as terminal:
            terminal.wait_for("DC link voltage")
            terminal.press("g")
            terminal.wait_for("-60 -50")
            terminal.press("2")
            terminal.wait_for("IP address, octet 1 192")
            terminal.press("q")
            assert terminal.wait_for_exit() == 0
    with simulated(program, "l510", "bacnet://pty?max_master=1&mac=0&baud=38400") as target:
        ran = status(program, target)
        if has_bacnet:
            assert json.loads(ran.stdout)["state"] == "stopped"
        else:
            assert ran.returncode and "[bacnet]" in ran.stderr and "Traceback" not in ran.stderr, ran.stderr


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, chdir(home):
        os.environ["VFDTUI_HOME"] = home
        try_out(sys.argv[1], has_bacnet="bacnet" in sys.argv[-1] and len(sys.argv) > 2)
