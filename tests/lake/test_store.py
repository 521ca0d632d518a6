import os
import subprocess
import sys

import pandas as pd
import pytest

from opsforecast.errors import DamagedFileError, LakeError
from opsforecast.lake.store import Store

# Writes two files in one transaction, and dies at the given rename or flush.
DYING_WRITER = """
import os, sys, pathlib, pandas as pd
from opsforecast.lake.store import Store
for stop in range(1, 14):
    if os.fork():
        os.wait()
        continue
    calls = []
    def dying(real):
        def call(*arguments):
            calls.append(1)
            if len(calls) == stop:
                os.kill(os.getpid(), 9)
            return real(*arguments)
        return call
    store = Store(pathlib.Path(sys.argv[1]) / str(stop))
    os.fsync, os.replace = dying(os.fsync), dying(os.replace)
    with store.transaction() as transaction:
        for name in "ab":
            transaction.write(f"{name}/x.parquet", pd.DataFrame({"v": [2]}))
    os._exit(0)
"""


def filled(folder):
    store = Store(folder)
    for name in "ab":
        store.write(f"{name}/x.parquet", pd.DataFrame({"v": [1]}))
    return store


def values(store):
    return tuple(store.read(f"{name}/x.parquet")["v"].item() for name in "ab")


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_kill_at_any_step_leaves_all_of_a_transaction_or_none(tmp_path):
    stores = [filled(tmp_path / str(stop)) for stop in range(1, 14)]
    subprocess.run([sys.executable, "-c", DYING_WRITER, tmp_path], check=True)
    seen = [values(store) for store in stores]
    assert set(seen) == {(1, 1), (2, 2)}
    assert seen == sorted(seen)


def test_an_error_inside_a_transaction_writes_nothing(tmp_path):
    store = filled(tmp_path)

    def fail_halfway():
        with store.transaction() as transaction:
            transaction.write("a/x.parquet", pd.DataFrame({"v": [2]}))
            raise KeyError

    with pytest.raises(KeyError):
        fail_halfway()
    assert values(store) == (1, 1)
    assert not (tmp_path / ".staging").exists()


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "format.json").write_text('{"format": 99}')
    with pytest.raises(LakeError, match=r"has format 99.*upgrade opsforecast"):
        Store(tmp_path)


def test_a_flipped_bit_anywhere_is_noticed(tmp_path):
    store = filled(tmp_path)
    whole = (path := tmp_path / "a/x.parquet").read_bytes()
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        with pytest.raises(DamagedFileError, match=r"x\.parquet is damaged"):
            store.read("a/x.parquet")


def test_one_failed_flush_among_many_stores_none_of_the_files(tmp_path, monkeypatch):
    store, flush, flushed = Store(tmp_path), os.fsync, []
    store.create()

    def write_many():
        with store.transaction() as transaction:
            for number in range(40):
                transaction.write_bytes(f"many/{number}", b"x" * number)

    def failing(descriptor):
        if os.fstat(descriptor).st_size == 33:
            raise OSError("the disk failed")

    monkeypatch.setattr(os, "fsync", failing)
    with pytest.raises(LakeError, match="the disk failed"):
        write_many()
    assert not store.find("many/*")
    monkeypatch.setattr(os, "fsync", lambda d: (flushed.append(os.fstat(d).st_size), flush(d)))
    write_many()
    assert len(store.find("many/*")) == 40
    assert set(flushed) >= set(range(40))
