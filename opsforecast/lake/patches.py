"""An earlier version of a file, as its difference from a later one."""

import sys
from functools import cached_property

from opsforecast.lake.deflate import from_tokens, is_deflated, to_tokens

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PatchError = zstd.ZstdError

_LEAST_WINDOW, _WIDEST_WINDOW = 10, 31  # bits
_SHORTEST_BASE = 8
# Before a patch between tokens. No Zstandard frame begins so.
_OF_TOKENS = b"T"
# Tokens cost a second or two a megabyte. Their patch has many short matches, which need a search.
_MOST_DEFLATED_BYTES, _LEVEL_FOR_TOKENS = 2**26, 12


class Version:
    """Given its `content` or its `tokens`. A chain of patches then converts only at its ends."""

    def __init__(self, **given: bytes) -> None:
        vars(self).update(given)
        self.size = sum(map(len, given.values()))

    @cached_property
    def content(self) -> bytes:
        return from_tokens(self.tokens)

    @cached_property
    def tokens(self) -> bytes:
        return to_tokens(self.content)


def make_patch(earlier: bytes, later: Version) -> bytes | None:
    """One that was tried, and gives `earlier` back."""
    patch, both = _difference(earlier, later.content), (earlier, later.content)
    has_tokens = all(is_deflated(each) and len(each) <= _MOST_DEFLATED_BYTES for each in both)
    if has_tokens and is_large(patch, earlier):
        of_tokens = _OF_TOKENS + _difference(to_tokens(earlier), later.tokens, _LEVEL_FOR_TOKENS)
        if len(of_tokens) < len(patch) and apply_patch(of_tokens, later).content == earlier:
            return of_tokens
    return patch if apply_patch(patch, later).content == earlier else None


def apply_patch(patch: bytes, later: Version) -> Version:
    if patch.startswith(_OF_TOKENS):
        return Version(tokens=_applied(patch.removeprefix(_OF_TOKENS), later.tokens))
    return Version(content=_applied(patch, later.content))


def is_large(patch: bytes, earlier: bytes) -> bool:
    return len(patch) >= len(earlier) / 100


def size_alone(content: bytes) -> int:
    """Compressed as a patch is, but against nothing."""
    return len(_difference(content, b""))


def _difference(earlier: bytes, later: bytes, level: int = 1) -> bytes:
    """What `zstd --patch-from` makes: it finds what the two share wherever that has moved to."""
    window = min(max((len(earlier) + len(later)).bit_length(), _LEAST_WINDOW), _WIDEST_WINDOW)
    options: dict[int, int] = {
        zstd.CompressionParameter.compression_level: level,
        zstd.CompressionParameter.enable_long_distance_matching: 1,
        zstd.CompressionParameter.window_log: window,
        zstd.CompressionParameter.checksum_flag: 1,
    }
    return zstd.compress(earlier, options=options, zstd_dict=_base(later))


def _applied(difference: bytes, later: bytes) -> bytes:
    options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _WIDEST_WINDOW}
    return zstd.decompress(difference, options=options, zstd_dict=_base(later))


def _base(later: bytes) -> tuple[zstd.ZstdDict, int]:
    return zstd.ZstdDict(later.ljust(_SHORTEST_BASE), is_raw=True).as_prefix
