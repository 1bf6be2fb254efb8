import faulthandler
import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
COMMAND = os.environ.get("NEUROKEY", str(ROOT / "target" / "debug" / "neurokey"))

# nohup and background jobs ignore these, and so would the tests of Ctrl-C and the commands they
# start. A handler is not inherited.
for ignored in (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
    if signal.getsignal(ignored) == signal.SIG_IGN:
        is_ctrl_c = ignored == signal.SIGINT
        signal.signal(ignored, signal.default_int_handler if is_ctrl_c else lambda *_: None)


@pytest.fixture(autouse=True)
def time_limit():
    """Several tests would otherwise wait for ever if they failed."""
    faulthandler.dump_traceback_later(600, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def executable():
    return COMMAND


@pytest.fixture
def command(tmp_path):
    """Runs the command in the test's folder, and returns its output."""

    def run(arguments, **options):
        done = subprocess.run(
            [COMMAND, *arguments.split()], cwd=tmp_path, capture_output=True, timeout=120, **options
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def command_rows(command):
    return lambda arguments: [
        json.loads(line) for line in command(arguments + " --format jsonl").splitlines()
    ]


@pytest.fixture
def counts():
    """Rows without what differs from one call to the next."""
    return lambda rows: [row | {"seconds": None, "kernel": None} for row in rows]
