"""The command that the wheel installs, against the binary."""

import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

FORMS = [[Path(sysconfig.get_path("scripts")) / "neurokey"], [sys.executable, "-m", "neurokey"]]


@pytest.mark.parametrize(
    "arguments",
    ["", "--version", "simulate -L 0", "combine \udcff.csv", "generator period -N 2 --seed 1"],
)
def test_output_and_status_are_the_binarys(arguments, executable, tmp_path):
    def ending(command):
        done = subprocess.run([*command, *arguments.split()], capture_output=True, cwd=tmp_path)
        return done.returncode, done.stdout, done.stderr

    assert [ending(form) for form in FORMS] == [ending([executable])] * 2


@pytest.mark.parametrize("sent", ["SIGINT", "SIGTERM", "SIGHUP", "SIGPIPE"])
@pytest.mark.parametrize("arguments", ["simulate -L 1,100 --runs 99", "generator stream --seed 1"])
def test_signals_end_it_as_they_end_the_binary(arguments, sent, executable):
    def ending(command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([*command, *arguments.split()], **pipes) as child:
            child.stdout.read(1)
            child.send_signal(getattr(signal, sent))
            if sent == "SIGPIPE":
                child.terminate()
            errors = child.communicate(timeout=120)[1]
        return child.returncode, errors.split()[:1]

    assert ending(FORMS[0]) == ending([executable])


@pytest.mark.parametrize("closed", ["<&-", ">&-", "2>&-", "<&- >&- 2>&-"])
@pytest.mark.parametrize("arguments", ["encrypt --key k -o s --force", "simulate --runs 1 -q"])
def test_closed_streams_are_taken_as_the_binary_takes_them(arguments, closed, executable, tmp_path):
    def ending(program):
        line = ["sh", "-c", f'exec "$0" {arguments} {closed}', program]
        done = subprocess.run(line, cwd=tmp_path, input=b"", capture_output=True, timeout=120)
        return done.returncode, done.stderr

    subprocess.run([executable, "-q", "keygen", "-o", "k"], cwd=tmp_path, check=True)
    assert ending(FORMS[0][0]) == ending(executable) == (0, b"")
