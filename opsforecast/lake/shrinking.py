"""Making an earlier release's lake as small as one of today, with every original kept whole."""

from opsforecast.errors import DamagedFileError, LakeError
from opsforecast.lake.originals import Keeper, Originals
from opsforecast.lake.parquet import to_parquet
from opsforecast.lake.rows import decode_rows
from opsforecast.lake.store import Store

_BYTES_TO_A_WRITE, _FILES_TO_A_WRITE = 2**28, 500


def shrink(store: Store) -> list[str]:
    """Needs the run lock. Safe to stop. Returns why some files were left as they are."""
    originals = Originals(store)
    originals.ingests.rebuild()
    return [*_patch_originals(store, originals), *_recode_observations(store)]


def size_of(store: Store) -> int:
    return sum(path.stat().st_size for path in store.root.rglob("*") if path.is_file())


def _patch_originals(store: Store, originals: Originals) -> list[str]:
    keeper, faults, size = Keeper(store), [], 0
    for entry in (each for each in originals.log() if store.exists(each.path)):
        try:
            keeper.supersede(entry, content := originals.content(entry))
            size += len(content)
        except LakeError as error:
            faults.append(str(error))
        if size > _BYTES_TO_A_WRITE:
            size = 0
            with store.transaction() as transaction:
                keeper.write(transaction)
    with store.transaction() as transaction:
        keeper.write(transaction)
    return faults


def _recode_observations(store: Store) -> list[str]:
    paths, faults = store.find("observations/*/*.parquet"), []
    for start in range(0, len(paths), _FILES_TO_A_WRITE):
        with store.transaction() as transaction:
            for path in paths[start : start + _FILES_TO_A_WRITE]:
                try:
                    old = store.read_intact(path)
                except DamagedFileError as error:
                    faults.append(str(error))
                    continue
                if len(new := to_parquet(decode_rows(old))) < len(old):
                    transaction.write_bytes(path, new)
    return faults
