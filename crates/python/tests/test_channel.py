import socket
import subprocess

import neurokey
import pytest
from neurokey import Exchange, ExchangeError, Key


def talk(a, b):
    while a.key is None or b.key is None:
        a.receive(b.take_outgoing())
        b.receive(a.take_outgoing())


@pytest.mark.parametrize("model", [{}, {"package": 8}, {"rule": "random-walk", "query_field": 0.5}])
def test_both_sides_get_one_key(model):
    code = neurokey.random_code()
    a, b = Exchange.listen(code, **model), Exchange.connect(code)
    talk(a, b)
    assert a.key == b.key != Key.random() and a.steps == b.steps > 0
    assert bytes(a.key).hex() not in repr(a.key)


def test_a_wrong_code_fails_before_the_neural_steps():
    a, b = Exchange.listen(neurokey.random_code()), Exchange.connect(neurokey.random_code())
    with pytest.raises(ExchangeError, match="code"):
        talk(a, b)
    assert (b.steps, b.key) == (0, None)


def test_neural_only_is_an_explicit_choice_that_replay_breaks(tmp_path, command):
    with pytest.raises(ValueError, match="either a code"):
        Exchange.listen()
    with pytest.warns(UserWarning, match="can be broken"):
        a, b = (
            Exchange.listen(neural_only=True, n=100, l=1, r=0, transcript=True),
            Exchange.connect(neural_only=True),
        )
    talk(a, b)
    (tmp_path / "heard").write_bytes(a.transcript)
    assert (
        Key.decode(command("replay heard --attack geometric --attackers 20000 --key-out -"))
        == a.key
    )


def test_python_exchanges_with_the_command(tmp_path, executable):
    code = neurokey.random_code()
    arguments = [
        "exchange",
        "--listen",
        "127.0.0.1:0",
        "--code",
        code,
        "--key-out",
        tmp_path / "key",
    ]
    with subprocess.Popen([executable, *arguments], stderr=subprocess.PIPE, text=True) as listener:
        port = int(listener.stderr.readline().rsplit(":", 1)[1])
        ours = Exchange.connect(code)
        with socket.create_connection(("127.0.0.1", port), timeout=30) as connection:
            while ours.key is None:
                connection.sendall(ours.take_outgoing())
                data = connection.recv(4096)
                assert data
                ours.receive(data)
            connection.sendall(ours.take_outgoing())
            assert listener.wait(30) == 0
    assert Key.decode((tmp_path / "key").read_bytes()) == ours.key


def test_sealed_data_goes_both_ways_with_the_command(tmp_path, command):
    key, plain = Key.random(), bytes(range(256)) * 700
    (tmp_path / "key").write_bytes(key.encode())
    assert neurokey.decrypt(key, command("encrypt --key key", input=plain)) == plain
    assert command("decrypt --key key", input=neurokey.encrypt(key, bytearray(plain))) == plain
    with pytest.warns(UserWarning, match="told from random"):
        sealed = neurokey.encrypt(key, b"", cipher="tpm")
    assert neurokey.decrypt(key, sealed) == b""
    assert neurokey.Generator(key=key).read(8) == command("generator stream --key key --bytes 8")


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda key, sealed: neurokey.decrypt(Key.random(), sealed), ValueError, "key is wrong"),
        (lambda key, sealed: neurokey.decrypt(key, sealed[:-1]), ValueError, "changed, cut"),
        (lambda key, sealed: neurokey.decrypt(bytes(key), sealed), TypeError, "must be a Key"),
        (lambda key, sealed: neurokey.encrypt(key, "text"), TypeError, "must be bytes"),
        (
            lambda key, sealed: neurokey.encrypt(key, b"", cipher="rot13"),
            ValueError,
            "unknown cipher",
        ),
        (lambda key, sealed: neurokey.encrypt(key, b"", cipher="tpm", k=2), ValueError, "K"),
        (lambda key, sealed: Key(b"short"), ValueError, "32 random bytes"),
        (lambda key, sealed: Key.decode(b"short"), ValueError, "not a key file"),
        (lambda key, sealed: Exchange.connect(""), ValueError, "code"),
    ],
)
def test_mistakes_name_their_cause(call, error, cause):
    key = Key.random()
    with pytest.raises(error, match=cause):
        call(key, neurokey.encrypt(key, b"meet at noon"))
