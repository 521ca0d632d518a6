import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from opsforecast.errors import LakeError
from opsforecast.lake.ingests import Ingest
from opsforecast.lake.originals import Keeper, Originals, checksum
from opsforecast.lake.shrinking import size_of
from opsforecast.lake.store import Store

TIMES = pd.date_range("2020-01-01", periods=24 * 1830, freq="h").astype(str)
VALUES = np.random.default_rng(0).gamma(2, 100, len(TIMES)).round(1)
LINES = [f"{time},{value}\n".encode() for time, value in zip(TIMES, VALUES, strict=True)]


def growing(night):
    return LINES[: 24 * (1825 + night)]


def rewritten(night):
    return [b"x" + line if n % 5000 == night else line for n, line in enumerate(growing(night))]


def keep(store, content, *, name="a.csv", remote=False):
    originals = Originals(store)
    log = originals.log()
    entry = Ingest(len(log) + 1, "", name, name, checksum(content), "{}", remote, again=False)
    (keeper := Keeper(store, log)).keep(entry, content)
    with store.transaction() as transaction:
        keeper.write(transaction)
        originals.ingests.append(transaction, [entry])


def kept(store):
    originals = Originals(store)
    return list(map(originals.reader().content, originals.log()))


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize(
    "lines",
    [growing, rewritten, lambda n: growing(n)[::-1], lambda n: growing(n)[24 * n :]],
    ids=["appended", "rewritten in the middle", "newest first", "a moving window"],
)
def test_a_night_adds_under_a_hundredth_and_every_version_comes_back(tmp_path, lines, remote):
    store, versions, sizes = Store(tmp_path), [b"".join(lines(n)) for n in range(4)], []
    for night, content in enumerate(versions):
        keep(store, content, name="a.csv" if remote else f"night {night}.csv", remote=remote)
        sizes.append(size_of(store))
    assert np.diff(sizes).max() < len(versions[0]) / 100
    assert kept(store) == versions


def zip_of_growing_files(night):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for gauge in range(8):
            archive.writestr(f"{gauge}.csv", b"".join(growing(night)[gauge::8]))
    return content.getvalue()


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize(
    "packed",
    [zip_of_growing_files, lambda n: gzip.compress(b"".join(growing(n)[::-1]), 6, mtime=n)],
    ids=["a zip", "gzipped, newest first"],
)
def test_a_compressed_file_that_grows_adds_under_two_hundredths(tmp_path, packed, remote):
    store, versions, sizes = Store(tmp_path), list(map(packed, range(5))), []
    for content in versions:
        keep(store, content, remote=remote)
        sizes.append(size_of(store))
    assert np.diff(sizes).mean() < len(versions[0]) * 0.02
    assert kept(store) == versions
    Originals(store).verify()


def test_files_that_share_little_stay_whole_and_as_they_came(tmp_path):
    store, files = Store(tmp_path), [gzip.compress(b"".join(LINES[n::40])) for n in range(2)]
    for content in files:
        keep(store, content, name="a.csv.gz")
    assert [path.read_bytes() for path in sorted(tmp_path.glob("originals/*/*/*"))] == files
    assert kept(store) == files


@pytest.mark.parametrize("pattern", ["originals/*/patches.parquet", "originals/*/2/*"])
def test_damage_is_named_and_stops_no_later_night(tmp_path, pattern):
    store, versions = Store(tmp_path), [b"".join(LINES[: 500 + n]) for n in range(3)]
    keep(store, versions[0])
    keep(store, versions[1])
    (path,) = tmp_path.glob(pattern)
    sound = path.read_bytes()
    path.write_bytes(sound[:200])
    keep(store, versions[2])
    with pytest.raises(LakeError, match="restore it from a back-up"):
        Originals(store).verify()
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(sound)
    assert kept(store) == versions
