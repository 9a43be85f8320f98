"""Hashing millions of text ids, finding the distinct ones, and sorting them.

Arrow can deduplicate and sort, but follows a pointer for each comparison. These functions sort
integers that stand for the ids (hashes, or eight bytes of the text), and leave to Arrow only the
ids whose integers are equal.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, to_mask, to_numpy
from eep_spark._utils.sorted_runs import opens_run

# Multiplying by this odd number, which is 2⁶⁴ divided by the golden ratio, scatters integers well.
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
# Working on this many strings at a time keeps numpy's temporary arrays in the processor's cache.
_TEXTS_AT_ONCE = 1 << 13


def hash_text(ids: pa.Array, seed: int = 0) -> np.ndarray:
    """Hash each string to 64 bits, in the same way on every machine."""
    multiplier = np.uint64((2 * seed + 1) * int(GOLDEN_RATIO) % 2**64)
    found = [_hash_stretch(text, multiplier) for text in _stretches(ids)]
    return np.concatenate([np.zeros(0, np.uint64), *found])


def _stretches(ids: pa.Array) -> Iterator[pa.Array]:
    return (ids[start : start + _TEXTS_AT_ONCE] for start in range(0, len(ids), _TEXTS_AT_ONCE))


def _as_words(text: pa.Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """View strings as the 64-bit word that begins at each of their bytes.

    Return those little-endian words, the offset at which each string starts, and each one's length.
    """
    _, offsets, data = text.buffers()
    width = np.int32 if text.type == pa.string() else np.int64
    bounds = np.frombuffer(offsets, width, text.offset + len(text) + 1)[text.offset :]
    padded = b"".join([memoryview(data or b"")[bounds[0] : bounds[-1]], bytes(8)])
    word_at = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    return word_at, (bounds[:-1] - bounds[0]).astype(np.intp), np.diff(bounds)


def _hash_stretch(text: pa.Array, multiplier: np.uint64) -> np.ndarray:
    """Hash all the strings together, eight bytes of each at a time."""
    word_at, starts, left = _as_words(text)
    mixed = left.astype(np.uint64) * GOLDEN_RATIO

    def absorb(words: np.ndarray, mixed: np.ndarray) -> None:
        mixed += words
        mixed *= multiplier
        mixed ^= mixed >> np.uint64(32)
        mixed *= multiplier

    # In a string's last word, a shift drops the bytes that belong to the next string.
    if 0 < (length := int(left[0])) == left.min() == left.max():
        # Strings of equal length, such as UUIDs, start at regular intervals, so a strided slice
        # reads the same word of them all.
        for start in range(0, length, 8):
            words, surplus = word_at[start::length][: len(text)], max(start + 8 - length, 0)
            absorb(words << np.uint64(8 * surplus) if surplus else words, mixed)
        return mixed
    found = np.empty(len(text), np.uint64)
    unfinished: np.ndarray = np.arange(len(text))
    while len(unfinished):
        words = word_at[starts]
        if ending := left.min() <= 8:
            words <<= (8 * np.maximum(8 - left, 0)).astype(np.uint64)
        absorb(words, mixed)
        if ending:
            found[unfinished], more = mixed, left > 8
            starts, left, mixed = starts[more], left[more], mixed[more]
            unfinished = unfinished[more]
        starts += 8
        left -= 8
    return found


def factorize(chunks: Sequence[pa.Array]) -> tuple[pa.Array, np.ndarray]:
    """Return the distinct ids, and for each id in the chunks its index among them."""
    ends = np.cumsum([len(chunk) for chunk in chunks])
    is_first, codes = _group_by_hash(np.concatenate([hash_text(chunk) for chunk in chunks]))
    firsts = map(from_numpy, np.split(is_first, ends[:-1]))
    ids = pa.concat_arrays([c.filter(first) for c, first in zip(chunks, firsts, strict=True)])
    # Each id is compared with the first id that has the same hash. Ids that differ from it are hash
    # collisions, and Arrow gives them codes of their own.
    strangers, places = [], []
    for chunk, end in zip(chunks, ends, strict=True):
        expected = ids.take(from_numpy(codes[end - len(chunk) : end]))
        if not expected.equals(chunk):
            differs = pc.not_equal(expected, chunk)
            strangers.append(chunk.filter(differs))
            places.append(end - len(chunk) + np.flatnonzero(to_mask(differs)))
    if not strangers:
        return ids, codes
    coded = pc.dictionary_encode(pa.concat_arrays(strangers))
    codes[np.concatenate(places)] = len(ids) + to_numpy(coded.indices, np.int32)
    return pa.concat_arrays([ids, coded.dictionary]), codes


def _group_by_hash(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask of the first occurrence of each hash, and each hash's group number.

    Groups of equal hashes are numbered in order of first occurrence. The low bits of each hash in
    `keys` are overwritten by its index, because sorting the values is faster than argsort.
    """
    bits = np.uint64(len(keys).bit_length())
    keys >>= bits
    keys <<= bits
    keys |= np.arange(len(keys), dtype=np.uint64)
    keys.sort()
    places = keys.view(np.int64) & ((1 << int(bits)) - 1)
    keys >>= bits
    starts = np.flatnonzero(opens_run(keys))
    is_first, codes = np.zeros(len(keys), np.bool_), np.empty(len(keys), np.int32)
    is_first[firsts := places.take(starts)] = True
    numbers = np.cumsum(is_first, dtype=np.int32).take(firsts) - np.int32(1)
    codes[places] = np.repeat(numbers, np.diff(starts, append=len(keys)))
    return is_first, codes


def ascending_order(ids: pa.Array) -> np.ndarray:
    """Return the order that sorts integer ids by value, or text ids by their bytes."""
    if pa.types.is_integer(ids.type) or not len(ids):
        return to_numpy(pc.sort_indices(ids), np.int64)
    # The prefix that the lowest and the highest id share is common to all ids, so the sort skips
    # it.
    low, high = (extreme.as_py().encode() for extreme in pc.min_max(ids).values())
    shared = next((at for at, byte in enumerate(low) if byte != high[at]), len(low))
    prefixes = np.concatenate([_prefixes(text, shared) for text in _stretches(ids)])
    order = np.argsort(prefixes)
    opens = opens_run(prefixes.take(order))
    tied = np.flatnonzero(~(opens & np.append(opens[1:], True)))
    among_tied = pc.sort_indices(ids.take(from_numpy(order[tied])))
    order[tied] = order[tied][to_numpy(among_tied, np.int64)]
    return order


def _prefixes(text: pa.Array, skipped: int) -> np.ndarray:
    """Read the eight bytes after the first `skipped` of each string as a big-endian integer."""
    word_at, starts, lengths = _as_words(text)
    surplus = (8 * np.clip(skipped + 8 - lengths, 0, 8)).astype(np.uint64)
    return word_at[starts + skipped].byteswap() >> surplus << surplus
