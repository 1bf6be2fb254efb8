import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
COMMAND = os.environ.get("NEUROKEY", str(ROOT / "target" / "debug" / "neurokey"))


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
