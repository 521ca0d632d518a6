import gzip
import io
import zipfile
import zlib

import numpy as np
import pyarrow as pa
import pytest

from opsforecast.lake.deflate import from_tokens, to_tokens

CHANCE = np.random.default_rng(0)
TEXT = "".join(f"{n},{value:.1f}\n" for n, value in enumerate(CHANCE.gamma(1, 9, 40_000))).encode()
MIXED = TEXT[:5000] + CHANCE.bytes(70_000) + bytes(100_000) + TEXT[:5000]


def gzipped(content, level=6, strategy=zlib.Z_DEFAULT_STRATEGY, flush_after=10**9):
    packer = zlib.compressobj(level, wbits=31, strategy=strategy)
    starts = range(0, len(content), flush_after)
    parts = (
        packer.compress(content[at : at + flush_after]) + packer.flush(zlib.Z_SYNC_FLUSH)
        for at in starts
    )
    return b"".join(parts) + packer.flush()


def named(content):
    with gzip.GzipFile("año.csv", "wb", fileobj=(file := io.BytesIO())) as packed:
        packed.write(content)
    return file.getvalue()


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for method in (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            archive.writestr(f"{len(archive.namelist())}.csv", content, method)
    return file.getvalue()


PACKERS = [
    named,
    zipped,
    *(lambda content, level=level: gzipped(content, level) for level in (0, 1, 9)),
    *(lambda content, way=way: gzipped(content, 6, way) for way in (zlib.Z_FIXED, zlib.Z_RLE)),
    lambda content: gzipped(content, flush_after=7000),
    lambda content: pa.compress(content, "gzip", asbytes=True) * 2,
]


@pytest.mark.parametrize("content", [b"", b"a", TEXT, MIXED], ids=len)
@pytest.mark.parametrize("pack", PACKERS)
def test_every_kind_of_block_comes_back_bit_for_bit(pack, content):
    assert from_tokens(to_tokens(packed := pack(content))) == packed


def test_a_token_is_a_symbol_and_its_distance():
    # Two literals; then 5 bytes (symbol 259) from 2 back (symbol 1); then the block's end.
    bits = "1" + "10" + "10010001" + "10010010" + "0000011" + "00001" + "0000000"
    stream = int(bits[::-1], 2).to_bytes(5, "little")
    assert zlib.decompress(stream, -15) == b"abababa"
    tokens = np.array([97, 98, 259 + (1 << 14), 256], "<u4").tobytes()
    assert tokens in to_tokens(gzip.compress(b"")[:10] + stream)


@pytest.mark.parametrize("pack", PACKERS)
def test_a_damaged_file_has_tokens_too(pack):
    packed = pack(TEXT[:1500])
    for at in range(10, len(packed), 41):
        assert from_tokens(to_tokens(packed[:at])) == packed[:at]
        # A broken code need not come back, which is why each patch is tried.
        flipped = packed[:at] + bytes([packed[at] ^ 4]) + packed[at + 1 :]
        assert from_tokens(to_tokens(flipped))[:10] == packed[:10]
