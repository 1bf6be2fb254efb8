"""The command on a pseudo-terminal, which Python can open without another library."""

import contextlib
import fcntl
import os
import pty
import re
import socket
import struct
import subprocess
import termios

import pytest


@pytest.fixture
def shown(executable, tmp_path):
    """The lines that a command draws on a terminal of so many columns."""

    def run(arguments, columns, until=None, answer=None):
        ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        streams = dict.fromkeys(["stdin", "stdout", "stderr"], theirs)
        command, environment = [executable, *arguments.split()], os.environ | {"TERM": "xterm"}
        with subprocess.Popen(command, cwd=tmp_path, env=environment, **streams) as child:
            os.close(theirs)
            drawn = b""
            with contextlib.suppress(OSError):
                while piece := os.read(ours, 4096):
                    drawn += piece
                    if until and until in drawn:
                        os.write(ours, answer) if answer else child.terminate()
                        until = None
        os.close(ours)
        run.drawn = drawn.decode()
        return re.split("[\r\n]+", re.sub(r"\x1b\[[\d;?]*[A-Za-z]", "", drawn.decode()))

    return run


@pytest.mark.parametrize("columns", [80, 40])
@pytest.mark.parametrize(
    "arguments",
    [
        "simulate -L 1..3 -R 0,100 --attack geometric --runs 100",
        "simulate -N 4,100 --rule hebbian,anti-hebbian --attack simple,probabilistic"
        " --attackers 2,3 --ties minus,plus --criterion weights,overlap --runs 5 --max-steps 300",
        "theory -L 1,2 --lambda 1/3000,0.1 --attack geometric --runs 10",
        "estimate -N 100,inf -L 1,2",
        "audit -L 30 --seconds 1",
        "demo -q -L 1 --message " + "long" * 30,
        "generator test --bytes 2e5",
        "generator period -N 3,4",
        "generator student --runs 1000 --steps 10",
        "simulate --rule hebian",
    ],
)
def test_every_line_fits(arguments, columns, shown):
    lines = shown(arguments, columns)
    assert len(lines) > 1 and max(map(len, lines)) <= columns, "\n".join(lines)


def test_a_message_breaks_between_words(shown, executable):
    whole = subprocess.run([executable, "simulate", "--rule", "x"], capture_output=True, text=True)
    assert " ".join(shown("simulate --rule x", 40)).split() == whole.stderr.split()


def test_the_listeners_command_fits_and_can_be_pasted(shown):
    lines = shown("exchange --listen 127.0.0.1:0 --key-out k --timeout 0.1", 80)
    assert max(map(len, lines)) <= 80 and lines[2].endswith(" \\") and "--code" in lines[3]


def test_one_slow_run_shows_signs_of_life(shown):
    lines = shown("simulate -N 100 -L 127 --runs 1 --max-steps 1e12", 40, until=b"in 1s")
    assert any("0% in 1s" in line for line in lines) and max(map(len, lines)) <= 40


@pytest.mark.parametrize("flags", ["", "-L 2 -R 0 --attackers 20", "--attack probabilistic"])
def test_the_demo_fits_a_screen_of_24_lines_with_the_next_prompt(flags, shown):
    lines = shown(f"demo -q --seed 1 {flags}", 80)
    assert shown.drawn.count("\n") <= 23 and any("1.0 ┤" in line for line in lines)


@pytest.mark.parametrize("answer, ending", [(b"\n", "was not sent"), (b"y\n", "127.0.0.1")])
def test_a_code_with_a_lost_character_is_sent_only_if_the_user_says_so(answer, ending, shown):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        peer = f"--connect 127.0.0.1:{deaf.getsockname()[1]} --timeout 0.1"
        lines = shown(f"exchange {peer} --key-out k --code 2x26-cvj2fen", 200, b"[y/N]", answer)
    assert "[y/N]" in lines[0] and ending in lines[-2]
