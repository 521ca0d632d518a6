import os
import time

import pytest

from opsforecast.pipeline.workers import WorkerLostError, WorkerTimeoutError, call_isolated


def test_a_call_runs_elsewhere_and_what_it_prints_is_not_its_reply():
    assert call_isolated(os.getpid, seconds=60) != os.getpid()
    assert call_isolated(print, "noise", seconds=60) is None
    assert call_isolated(divmod, 7, 2, seconds=60) == (3, 1)


def test_a_call_that_never_ends_is_stopped_and_the_next_one_works():
    with pytest.raises(WorkerTimeoutError, match=r"stopped after 0\.2 s"):
        call_isolated(time.sleep, 3600, seconds=0.2)
    assert call_isolated(abs, -1, seconds=60) == 1


def test_a_process_that_keeps_dying_is_reported():
    with pytest.raises(WorkerLostError, match="ended with 3"):
        call_isolated(os._exit, 3, seconds=60)


def test_an_exception_is_reported_with_its_cause():
    with pytest.raises(WorkerLostError, match="ZeroDivisionError"):
        call_isolated(divmod, 1, 0, seconds=60)
