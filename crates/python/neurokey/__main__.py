"""The `neurokey` command, which is the same code as the binary."""

import signal
import sys

from . import _native


def main() -> None:
    # Python changes these two at its start. A SIGINT that was ignored stays so.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    sys.exit(_native.run_command(["neurokey", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
