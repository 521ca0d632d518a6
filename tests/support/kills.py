"""What a killed process leaves on the disk."""

import os
import shutil
from contextlib import contextmanager
from unittest.mock import patch


@contextmanager
def left_by_kills(project, scratch):
    """Gathers a copy of the project before every flush, rename and removal, made one at a time."""
    left = []

    def copying(real):
        def call(*arguments, **options):
            left.append(shutil.copytree(project, scratch / str(len(left))))
            return real(*arguments, **options)

        return call

    steps = {name: copying(getattr(os, name)) for name in ("fsync", "replace", "unlink", "rmdir")}
    with patch.multiple(os, **steps), patch("opsforecast.lake.store._FLUSHES_AT_ONCE", 10**6):
        yield left
