"""An earlier version of a file, as its difference from a later one."""

import sys

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PatchError = zstd.ZstdError

_LEAST_WINDOW, _WIDEST_WINDOW = 10, 31  # bits
_SHORTEST_BASE = 8


def make_patch(earlier: bytes, later: bytes) -> bytes:
    """What `zstd --patch-from` makes: it finds what the two share wherever that has moved to."""
    window = min(max((len(earlier) + len(later)).bit_length(), _LEAST_WINDOW), _WIDEST_WINDOW)
    options: dict[int, int] = {
        zstd.CompressionParameter.compression_level: 1,
        zstd.CompressionParameter.enable_long_distance_matching: 1,
        zstd.CompressionParameter.window_log: window,
        zstd.CompressionParameter.checksum_flag: 1,
    }
    return zstd.compress(earlier, options=options, zstd_dict=_base(later))


def apply_patch(patch: bytes, later: bytes) -> bytes:
    options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _WIDEST_WINDOW}
    return zstd.decompress(patch, options=options, zstd_dict=_base(later))


def _base(later: bytes) -> tuple[zstd.ZstdDict, int]:
    return zstd.ZstdDict(later.ljust(_SHORTEST_BASE), is_raw=True).as_prefix
