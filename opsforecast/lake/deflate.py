"""Zips, workbooks and gzipped files with their Huffman coding undone, and back, bit for bit.

Two versions of a compressed file share hardly a byte, but nearly all their deflate tokens
(RFC 1951). Unpacking and compressing again would be simpler, but gives the same bytes only with
the very compressor that made them. What `to_tokens` gives is part of the lake's format.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]

_STREAM = re.compile(rb"PK\x03\x04....\x08\x00.{20}|\x1f\x8b\x08[\x00-\x1f].{6}", re.DOTALL)
_SIZES = struct.Struct("<QI")
_END_OF_BLOCK, _LONGEST_CODE = 256, 15
_WINDOW_BYTES, _MARGIN_BYTES = 4096, 12
_ORDER_OF_LENGTHS = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
_FIXED_LENGTHS = [8] * 144 + [9] * 112 + [7] * 24 + [8] * 8, [5] * 32
# How many plain bits follow each symbol of a literal or a length, and of a distance.
_LENGTH_BITS = np.array([0] * 261 + [bits for bits in range(6) for _ in range(4)] + [0] * 3)
_DISTANCE_BITS = np.array([0] * 2 + [bits for bits in range(14) for _ in range(2)] + [0] * 2)
# A token is 32 bits: a symbol, its plain bits, a distance's symbol, and that one's plain bits.
_FIELDS = (0, 9, 14, 19, 32)


class _Piece(NamedTuple):
    """Bits as they are. If tokens follow, these bits are the header of their block."""

    bits: int
    length: int
    tokens: bytes = b""


def is_deflated(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\x1f\x8b"))


def to_tokens(content: bytes) -> bytes:
    return b"".join(
        _SIZES.pack(count, len(tokens)) + bits.to_bytes((count + 7) // 8, "little") + tokens
        for bits, count, tokens in _pieces(content)
    )


def from_tokens(pieces: bytes) -> bytes:
    content, at, held, count_held = bytearray(), 0, 0, 0
    while at < len(pieces):
        count, size = _SIZES.unpack_from(pieces, at)
        start = at + _SIZES.size
        at = start + (count + 7) // 8 + size
        plain, tokens = pieces[start : at - size], pieces[at - size : at]
        held |= int.from_bytes(plain, "little") << count_held
        count_held += count
        if tokens:
            bits = _coded(tokens, *_codes(_Bits(plain, 1)))
            held |= int.from_bytes(np.packbits(bits, bitorder="little"), "little") << count_held
            count_held += len(bits)
        whole, count_held = divmod(count_held, 8)
        content += held.to_bytes(whole + 1, "little")[:whole]
        held >>= 8 * whole
    return bytes(content)


class _Bits:
    def __init__(self, content: bytes, at: int) -> None:
        self.content, self.at = content, at

    def between(self, start: int, end: int) -> int:
        number = int.from_bytes(self.content[start // 8 : (end + 7) // 8], "little")
        return number >> start % 8 & (1 << end - start) - 1

    def take(self, count: int) -> int:
        self.at += count
        return self.between(self.at - count, self.at)

    def since(self, start: int, tokens: bytes = b"") -> _Piece:
        if self.at > 8 * len(self.content):
            raise ValueError("the stream is cut short")
        return _Piece(self.between(start, self.at), self.at - start, tokens)

    def window(self) -> Numbers:
        """The 25 bits that begin at each bit from here on, with room for a last token."""
        chunk = self.content[self.at // 8 : self.at // 8 + _WINDOW_BYTES] + bytes(_MARGIN_BYTES)
        words = np.ndarray(len(chunk) - 3, "<u4", chunk, strides=(1,))
        return np.ravel(words[:, None] >> np.arange(8))[self.at % 8 :]


class _Code:
    """A canonical Huffman code. Its words have their first bit lowest, as the stream does."""

    def __init__(self, lengths: list[int]) -> None:
        self.lengths, self.words = np.maximum(lengths, 1), np.zeros(len(lengths), np.int64)
        self._symbols, word = np.zeros(2 ** max(lengths), np.int64), 0
        for length, symbol in sorted((n, symbol) for symbol, n in enumerate(lengths) if n):
            self.words[symbol] = as_read = int(f"{word:015b}"[:length][::-1], 2)
            self._symbols[as_read :: 2**length] = symbol
            word += 2 ** (_LONGEST_CODE - length)

    def symbol(self, bits: Any) -> Any:
        """The one that these bits begin with."""
        return self._symbols[bits & len(self._symbols) - 1]


def _pieces(content: bytes) -> Iterator[_Piece]:
    """From a stream that makes no sense on, all stays as it is."""
    bits, done = _Bits(content, 0), 0
    with suppress(ValueError):
        while found := _STREAM.search(content, (done + 7) // 8):
            bits.at = 8 * _start_of_stream(content, found)
            pieces = [bits.since(done), *_blocks(bits)]
            done = bits.at
            yield from pieces
    bits.at = 8 * len(content)
    yield bits.since(done)


def _start_of_stream(content: bytes, header: re.Match[bytes]) -> int:
    at = header.end()
    if header[0].startswith(b"PK"):
        return at + int(sum(struct.unpack("<HH", header[0][-4:])))
    if (flags := header[0][3]) & 4:
        at += 2 + int.from_bytes(content[at : at + 2], "little")
    for _ in range((flags & 24).bit_count()):  # a name and a comment
        at = content.index(0, at) + 1
    return at + (flags & 2)


def _blocks(bits: _Bits) -> Iterator[_Piece]:
    is_last = False
    while not is_last:
        start, is_last = bits.at, bool(bits.take(1))
        if bits.between(bits.at, bits.at + 2):
            codes = _codes(bits)
            header = bits.since(start)
            yield header._replace(tokens=b"".join(_decoded(bits, *codes)))
        else:  # not compressed
            bits.at += 2 + -(bits.at + 2) % 8
            size = bits.take(32) & 0xFFFF
            bits.at += 8 * size
            yield bits.since(start)
    start = bits.at
    bits.at += -bits.at % 8
    yield bits.since(start)


def _codes(bits: _Bits) -> tuple[_Code, _Code]:
    """Of a block's literals and lengths, and of its distances."""
    if bits.take(2) == 1:
        return _Code(_FIXED_LENGTHS[0]), _Code(_FIXED_LENGTHS[1])
    literals, distances, given = bits.take(5) + 257, bits.take(5) + 1, bits.take(4) + 4
    of_symbol = {symbol: bits.take(3) for symbol in _ORDER_OF_LENGTHS[:given]}
    code, lengths = _Code([of_symbol.get(symbol, 0) for symbol in range(19)]), [0]
    while len(lengths) <= literals + distances:
        symbol = int(code.symbol(bits.between(bits.at, bits.at + 7)))
        bits.at += int(code.lengths[symbol])
        if symbol < 16:
            lengths.append(symbol)
        else:
            length, least, more = {16: (lengths[-1], 3, 2), 17: (0, 3, 3), 18: (0, 11, 7)}[symbol]
            lengths += [length] * (least + bits.take(more))
    return _Code(lengths[1 : literals + 1]), _Code(lengths[literals + 1 :][:distances])


def _decoded(bits: _Bits, literals: _Code, distances: _Code) -> Iterator[bytes]:
    """A block's tokens. Every bit is tried as a token's first, so that only the hops are a loop."""
    while bits.at < 8 * len(bits.content):
        window = bits.window()
        count = min(len(window) - 8 * (_MARGIN_BYTES - 3), 8 * (_WINDOW_BYTES - _MARGIN_BYTES))
        symbols = literals.symbol(window[:count])
        ends = (
            np.arange(count) + (literals.lengths + _LENGTH_BITS[: len(literals.lengths)])[symbols]
        )
        far = distances.symbol(window[ends])
        more = (distances.lengths + _DISTANCE_BITS[: len(distances.lengths)])[far]
        hops = ends + more * (symbols > _END_OF_BLOCK)
        starts = _path(np.where(symbols == _END_OF_BLOCK, count, hops))
        symbols, ends, hops = symbols[starts], ends[starts], hops[starts]
        far = far[starts] * (symbols > _END_OF_BLOCK)
        fields = [symbols, _before(window, ends, _LENGTH_BITS[symbols]), far]
        fields.append(_before(window, hops, _DISTANCE_BITS[far]))
        yield (np.transpose(fields) << _FIELDS[:-1]).sum(axis=1).astype("<u4").tobytes()
        bits.at += int(hops[-1])
        if symbols[-1] == _END_OF_BLOCK:
            return
    raise ValueError("the stream is cut short")


def _path(hops: Numbers) -> Numbers:
    onward, places, place, end = hops.data, [], 0, len(hops)
    while place < end:
        places.append(place)
        place = onward[place]
    return np.array(places)


def _before(window: Numbers, ends: Numbers, counts: Numbers) -> Numbers:
    return np.asarray(window[ends - counts] & (1 << counts) - 1)


def _coded(tokens: bytes, literals: _Code, distances: _Code) -> NDArray[np.uint8]:
    """A block's bits, each in a byte."""
    numbers = np.frombuffer(tokens, "<u4").astype(np.int64)
    symbols, length, far, distance = (
        numbers >> start & (1 << end - start) - 1 for start, end in pairwise(_FIELDS)
    )
    is_match = symbols > _END_OF_BLOCK
    words, counts = np.zeros((2, len(numbers)), "<i8")
    for word, count in (
        (literals.words[symbols], literals.lengths[symbols]),
        (length, _LENGTH_BITS[symbols]),
        (distances.words[far] * is_match, distances.lengths[far] * is_match),
        (distance, _DISTANCE_BITS[far]),
    ):
        words |= word << counts
        counts += count
    bits = np.unpackbits(words.view(np.uint8).reshape(-1, 8), axis=1, bitorder="little")
    return np.asarray(bits[np.arange(64) < counts[:, None]])
