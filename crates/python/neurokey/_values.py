"""Checks of arguments, so that every mistake is a ValueError or TypeError that names it."""

import itertools
import numbers
import os
from collections.abc import Callable, Iterable
from typing import Any, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import MAX_COMBINATIONS

T = TypeVar("T")
Int8s = NDArray[np.int8]
Path = str | os.PathLike[str]
Wholes = SupportsIndex | Iterable[SupportsIndex]


def whole(name: str, value: object) -> int:
    """A whole number that fits 64 bits. A float such as 1e6 counts as one."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Integral | float | np.floating):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    if not isinstance(value, numbers.Integral) and not (
        float(value).is_integer() and abs(float(value)) < 2**53
    ):
        raise ValueError(f"{name} must be a whole number, not {value}")
    number = int(value)
    if not 0 <= number < 2**64:
        raise ValueError(f"{name} = {number} is {'negative' if number < 0 else 'too large'}")
    return number


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large") from None


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a str, not {type(value).__name__}")
    return value


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {type(value).__name__}")
    return bool(value)


def data(name: str, value: object) -> bytes:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise TypeError(f"{name} must be bytes, not {type(value).__name__}")
    return bytes(value)


def path(name: str, value: object) -> str:
    if not isinstance(value, str | bytes | os.PathLike):
        raise TypeError(f"{name} must be a path, as a str or a Path, not {type(value).__name__}")
    return os.fsdecode(value)


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")
    return value


def optional(check: Callable[[str, object], T], name: str, value: object) -> T | None:
    return None if value is None else check(name, value)


def several(check: Callable[[str, object], T], name: str, value: object) -> list[T]:
    """One value, or any iterable of them."""
    single = isinstance(value, str | bytes) or (isinstance(value, np.ndarray) and value.ndim == 0)
    if single or not isinstance(value, Iterable):
        return [check(name, value)]
    values = [check(name, item) for item in itertools.islice(value, MAX_COMBINATIONS + 1)]
    if not values:
        raise ValueError(f"{name} is empty; give it at least one value")
    if len(values) > MAX_COMBINATIONS:
        raise ValueError(
            f"{name} has more values than the limit of {MAX_COMBINATIONS} combinations"
        )
    return values


def _integers(name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.integer]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(
            f"{name} must have the shape {shape}, but its rows differ in length"
        ) from None
    if array.dtype.kind not in "iu":
        raise TypeError(
            f"{name} must hold integers, not {array.dtype}; convert it with astype(int)"
        )
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
    return array


def signs(
    name: str, values: ArrayLike, shape: tuple[int, ...], largest: int = 1, zero: bool = False
) -> Int8s:
    """Values of ±1, or from ±1 to ±`largest`, and with `zero` also 0."""
    array = _integers(name, values, shape)
    sizes = np.abs(array.astype(np.float64))
    wrong = (sizes > largest) | (sizes < (0 if zero else 1))
    if wrong.any():
        allowed = f"values from -{largest} to {largest}" + ("" if zero else " other than 0")
        allowed = "-1 and 1" if largest == 1 and not zero else allowed
        raise ValueError(f"{name} must hold only {allowed}, not {array[wrong][0]}")
    return array.astype(np.int8)


def weights(name: str, values: ArrayLike, shape: tuple[int, ...], l: int) -> Int8s:
    array = _integers(name, values, shape)
    for extreme in (int(array.min()), int(array.max())):
        if abs(extreme) > l:
            raise ValueError(f"{name} must lie from -{l} to {l}, not at {extreme}")
    return array.astype(np.int8)


def whole_array(name: str, values: ArrayLike, largest: int) -> Int8s:
    """Whole numbers up to ±`largest`. Floats such as 1.0 count: `numpy.loadtxt` gives them."""
    try:
        array: NDArray[Any] = np.asarray(values)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length; give each step the same") from None
    if array.dtype.kind == "b":
        raise ValueError(f"{name} is coded as False and True; write -1 and 1, which is 2 * x - 1")
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    if array.size and not -largest <= array.min() <= array.max() <= largest:
        worst = array.max() if array.min() >= -largest else array.min()
        raise ValueError(f"{name} must lie from -{largest} to {largest}, not at {worst}")
    rounded = array.astype(np.int8)
    if array.dtype.kind == "f" and (wrong := rounded != array).any():
        raise ValueError(f"{name} must hold whole numbers, not {array[wrong][0]}")
    return rounded


def from_bytes(raw: bytes, shape: tuple[int, ...]) -> Int8s:
    """A writable array of the native module's signed bytes."""
    return np.frombuffer(raw, dtype=np.int8).reshape(shape).copy()
