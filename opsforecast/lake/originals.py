"""The files that were ingested, each recoverable byte for byte.

The newest version of a file lies whole in a folder of its own. When another comes, a patch against
that one takes its place. So a night reads one earlier version, however many there are.
"""

import gzip
import hashlib
import zlib
from collections import OrderedDict, defaultdict
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import pyarrow as pa

from opsforecast.errors import LakeError
from opsforecast.lake.ingests import Ingest, IngestLog, in_force, part_of
from opsforecast.lake.patches import (
    PatchError,
    Version,
    apply_patch,
    is_large,
    make_patch,
    size_alone,
)
from opsforecast.lake.store import Pending, Store, Transaction

_UNREADABLE = (LakeError, OSError, EOFError, LookupError, zlib.error, PatchError)
_CACHED_BYTES = 2**28
_DISK_BLOCK = 4096


class Patch(NamedTuple):
    number: int
    base: int  # the later entry, against whose original it was made
    base_path: str
    base_gzipped: bool
    patch: bytes


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Originals:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.ingests = IngestLog(store)

    def log(self) -> list[Ingest]:
        return self.ingests.entries()

    def reader(self) -> "OriginalReader":
        return OriginalReader(self._store)

    def content(self, ingest: Ingest) -> bytes:
        return self.reader().content(ingest)

    def verify(self) -> None:
        """Raises if an original in force is not as it came."""
        reader, kept = self.reader(), (each for each in in_force(self.log()) if not each.member)
        # Each file's versions from the newest back, so that every patch is applied once.
        for entry in sorted(kept, key=lambda each: (_subject(each), -each.number)):
            reader.content(entry)


class OriginalReader:
    """Remembers versions on its way, so it must not outlast a write."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._patches = lru_cache(400)(lambda part: _patches(store, part))
        self._versions: OrderedDict[int, Version] = OrderedDict()
        self._held = 0

    def content(self, ingest: Ingest) -> bytes:
        needed = [ingest.path]
        with suppress(*_UNREADABLE):
            if checksum(content := self._follow(ingest, needed)) == ingest.sha256:
                return content
        patched = f", or else the patches and the later version {needed[-1]} that it is made from"
        raise LakeError(
            f"the original {self._store.root / ingest.path} is damaged; "
            f"restore it from a back-up{patched if needed[1:] else ''}"
        )

    def _follow(self, ingest: Ingest, paths: list[str]) -> bytes:
        number, gzipped = ingest.number, ingest.remote
        chain: list[Patch] = []
        while number not in self._versions and not self._store.exists(paths[-1]):
            chain.append(patch := self._patches(part_of(number))[number])
            number, gzipped = patch.base, patch.base_gzipped
            paths.append(patch.base_path)
        version = self._versions.get(number)
        if version is None:
            version = Version(content=_unpacked(self._store.read_bytes(paths[-1]), gzipped=gzipped))
        while chain:
            version = apply_patch((patch := chain.pop()).patch, version)
            # Those 0, 1, 2, 4... steps away make reading all from the oldest on cost n log n.
            if len(chain).bit_count() <= 1:
                self._remember(patch.number, version)
        return version.content

    def _remember(self, number: int, version: Version) -> None:
        self._versions[number] = version
        self._held += version.size
        while self._held > _CACHED_BYTES and len(self._versions) > 1:
            self._held -= self._versions.popitem(last=False)[1].size


class Keeper:
    """Keeps new originals, and turns the versions before them into patches."""

    def __init__(self, store: Store, earlier: Iterable[Ingest] = ()) -> None:
        self._store = store
        self._newest: dict[Hashable, Ingest] = {}
        self._pending = Pending()
        self._patches: dict[int, Patch] = {}
        self._is_writable = lru_cache(None)(self._can_take_patches)
        for entry in earlier:
            if not entry.member:
                self._newest |= dict.fromkeys(_kin(entry), entry)

    def keep(self, ingest: Ingest, content: bytes) -> None:
        # A service's text is compressed: nobody looks for it by its name.
        stored = gzip.compress(content, 1, mtime=0) if ingest.remote else content
        self._pending.write_bytes(ingest.path, stored)
        self.supersede(ingest, content)

    def supersede(self, later: Ingest, content: bytes) -> None:
        """Patch the version before `later`, whatever name it came under."""
        kin, version = _kin(later), Version(content=content)
        for earlier in dict.fromkeys(self._newest[key] for key in kin if key in self._newest):
            if patch := self._patch(earlier, later, version):
                base = (later.number, later.path, later.remote)
                self._patches[earlier.number] = Patch(earlier.number, *base, patch)
                self._pending.remove(earlier.path)
                break
        self._newest |= dict.fromkeys(kin, later)

    def write(self, transaction: Transaction) -> None:
        self._pending.add_to(transaction)
        parts: dict[str, dict[int, Patch]] = defaultdict(dict)
        for number, patch in self._patches.items():
            parts[part_of(number)][number] = patch
        for part, new in parts.items():
            rows = [each._asdict() for each in (_patches(self._store, part) | new).values()]
            transaction.write(_patches_path(part), pa.Table.from_pylist(rows))
        self._pending, self._patches = Pending(), {}

    def _patch(self, earlier: Ingest, later: Ingest, version: Version) -> bytes | None:
        if earlier.number in self._patches or not self._is_writable(part_of(earlier.number)):
            return None
        try:
            stored = self._pending.files.get(earlier.path) or self._store.read_bytes(earlier.path)
            old = _unpacked(stored, gzipped=earlier.remote)
        except _UNREADABLE:
            return None  # it is a patch already, or damaged and best left for its back-up
        if (patch := make_patch(old, version)) is None:
            return None
        if len(old) < _DISK_BLOCK:
            return patch if earlier.source == later.source else None
        # Two files that share little should not depend on each other.
        return None if is_large(patch, old) and len(patch) >= 0.7 * size_alone(old) else patch

    def _can_take_patches(self, part: str) -> bool:
        path = _patches_path(part)
        return not self._store.exists(path) or self._store.is_sound(path)


def _subject(entry: Ingest) -> tuple[str, ...]:
    return next(iter(entry.units), ())


def _kin(entry: Ingest) -> list[Hashable]:
    """What its other versions would have in common with it, the surest first."""
    return [(entry.source, _subject(entry)), _subject(entry), entry.source]


def _unpacked(stored: bytes, *, gzipped: bool) -> bytes:
    return gzip.decompress(stored) if gzipped else stored


def _patches_path(part: str) -> str:
    return f"originals/{part}/patches.parquet"


def _patches(store: Store, part: str) -> dict[int, Patch]:
    path = _patches_path(part)
    rows = store.read_arrow(path).to_pylist() if store.exists(path) else []
    return {row["number"]: Patch(**row) for row in rows}
