"""Arrow's text functions, and the few steps between Arrow and NumPy that every parser takes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute

# Arrow makes its compute functions at import time, so a type checker cannot see them.
pc: Any = pyarrow.compute

TEXT = pa.large_string()


def texts(values: Iterable[str]) -> pa.Array:
    return pa.array(list(values), TEXT)


def as_numpy(values: pa.Array) -> np.ndarray:
    return values.to_numpy(zero_copy_only=False, writable=True)


def matches(text: pa.Array, pattern: str, *, ignore_case: bool = False) -> np.ndarray:
    """Whether each text is, as a whole, of the pattern (RE2 syntax)."""
    return as_numpy(pc.match_substring_regex(text, f"^(?:{pattern})$", ignore_case=ignore_case))


def may_hold(text: pa.Array, *signs: str) -> bool:
    """False only if no text has any of the signs; far quicker than asking each."""
    content = text.buffers()[2]
    content = content.to_pybytes() if content else b""
    return any(sign.encode() in content for sign in signs)


def swapped(text: pa.Array, swaps: dict[str, str]) -> pa.Array:
    for old, new in swaps.items():
        if old != new and may_hold(text, old):
            text = pc.replace_substring(text, old, new)
    return text


def is_one_of(text: pa.Array, words: Iterable[str]) -> np.ndarray:
    return as_numpy(pc.is_in(text, texts(words)))


def replaced(text: pa.Array, where: np.ndarray, new: pa.Array) -> pa.Array:
    """The texts with those marked by `where` replaced, in order, by the new ones."""
    return pc.replace_with_mask(text, pa.array(where), new) if where.any() else text


def joined(*parts: pa.Array | str) -> pa.Array:
    pieces = [pa.scalar(part, TEXT) if isinstance(part, str) else part for part in parts]
    return pc.binary_join_element_wise(*pieces, pa.scalar("", TEXT))


def distinct(text: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The different texts, and each cell's place among them."""
    encoded = pc.dictionary_encode(text)
    return encoded.dictionary, as_numpy(encoded.indices)
