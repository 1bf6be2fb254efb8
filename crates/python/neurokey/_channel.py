"""The key exchange and encryption. Nothing here has been audited; see SECURITY.md."""

from __future__ import annotations

from typing import SupportsIndex

from . import _native, _values
from ._calls import hinted, warn
from ._model import model_values
from ._native import DEFAULT_MAX_STEPS, USUAL_FEEDBACK, Key
from ._progress import progress_bar
from ._values import whole


class Exchange:
    """One side of a key exchange, as a state machine over bytes. Start with `listen` or `connect`.

    Send what `take_outgoing` gives, pass what arrives to `receive`, and repeat until there is a
    `key` and nothing is left to send. The other side may be the `neurokey exchange` command.

    The key rests on SPAKE2 with `code`, on ML-KEM-768 and on the neural weights. A code gets one
    guess, so never use it twice. With `neural_only=True` on both sides, and no code, this is the
    paper's protocol alone, which is unauthenticated and can be broken.
    """

    def __init__(self, native: _native.Exchange) -> None:
        if not isinstance(native, _native.Exchange):
            raise TypeError("start an exchange with Exchange.listen or Exchange.connect")
        self._native = native

    @classmethod
    @hinted
    def listen(
        cls,
        code: str | None = None,
        *,
        k: SupportsIndex = 3,
        n: SupportsIndex = 1000,
        l: SupportsIndex = 3,
        r: SupportsIndex | None = None,
        rule: str = "anti-hebbian",
        package: SupportsIndex = 1,
        query_field: float | None = None,
        neural_only: bool = False,
        max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
        transcript: bool = False,
    ) -> Exchange:
        """The side that chooses the parameters. `r` is 20, or 0 with packages or queries."""
        values = model_values(locals() | {"r": 0 if r is None else r})
        if r is None and values["package"] == 1 and query_field is None:
            values["r"] = USUAL_FEEDBACK
        model = _native.Model(values)
        return cls(_start(code, model, neural_only, max_steps, transcript))

    @classmethod
    @hinted
    def connect(
        cls,
        code: str | None = None,
        *,
        neural_only: bool = False,
        max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
        transcript: bool = False,
    ) -> Exchange:
        """The side that speaks first, and takes the listener's parameters."""
        return cls(_start(code, None, neural_only, max_steps, transcript))

    def take_outgoing(self) -> bytes:
        """The bytes to send now, if any. After an error, they tell the other side why."""
        return self._native.take_outgoing()

    def receive(self, data: bytes) -> int:
        """Takes bytes from the other side, and returns how many of them belonged to the exchange.

        Raises ExchangeError if the exchange fails, which is final.
        """
        had_key, taken = self.key is not None, self._native.receive(_values.data("data", data))
        if not had_key and self.key is not None and (weakness := self._native.weakness()):
            warn(weakness)
        return taken

    @property
    def key(self) -> Key | None:
        """The key, once the other side has shown that it has the same one."""
        return self._native.key()

    @property
    def steps(self) -> int:
        """The number of neural steps so far."""
        return self._native.steps()

    @property
    def transcript(self) -> bytes | None:
        """A file for `neurokey replay`, once there is a key, if `transcript=True` was given."""
        return self._native.transcript()


def _start(
    code: str | None,
    model: _native.Model | None,
    neural_only: bool,
    max_steps: SupportsIndex,
    transcript: bool,
) -> _native.Exchange:
    if _values.instance("neural_only", neural_only, bool) == (code is not None):
        raise ValueError("give either a code, such as random_code(), or neural_only=True")
    if neural_only:
        warn("a neural-only exchange is unauthenticated and can be broken")
    checked = _values.optional(_values.text, "code", code)
    if checked and _native.looks_mistyped(checked):
        warn("the code looks like a mistyped random_code(); check it before you send anything")
    return _native.Exchange(checked, model, whole("max_steps", max_steps), bool(transcript))


@hinted
def encrypt(
    key: Key,
    data: bytes,
    *,
    cipher: str = "chacha20-poly1305",
    k: SupportsIndex = 3,
    n: SupportsIndex = 1000,
    l: SupportsIndex = 3,
    progress: bool | None = None,
) -> bytes:
    """Seals `data` in the format of `neurokey encrypt`.

    `cipher="tpm"` uses the paper's key stream, from a generator of the size `k`, `n` and `l`.
    """
    if cipher not in ("chacha20-poly1305", "tpm"):
        raise ValueError(f"unknown cipher {cipher!r}; choose one of: chacha20-poly1305, tpm")
    size = (whole("k", k), whole("n", n), whole("l", l)) if cipher == "tpm" else None
    checked = _values.instance("key", key, Key), _values.data("data", data)
    with progress_bar(progress) as show:
        sealed = _native.encrypt(*checked, size, show)
    if size:
        warn("the tpm cipher's key stream can be told from random")
    return sealed


@hinted
def decrypt(key: Key, data: bytes, *, progress: bool | None = None) -> bytes:
    """Opens sealed data. Raises ValueError if the key is wrong or the data was changed."""
    with progress_bar(progress) as show:
        return _native.decrypt(_values.instance("key", key, Key), _values.data("data", data), show)
