"""What a release offered is offered by every later one."""

from pathlib import Path

import pytest
import yaml
from prefect.flows import load_flow_from_entrypoint

from support.interface import interface

ROOT = Path(__file__).parents[2]


def test_every_released_name_is_still_there():
    released = (ROOT / "tests/fixtures/released-interface.txt").read_text("utf-8").splitlines()
    assert set(released) - set(interface()) == set()


@pytest.mark.parametrize("name", ["nightly", "monthly", "rerun"])
def test_a_work_pool_finds_the_flow_at_its_released_entry_point(name):
    deployments = yaml.safe_load((ROOT / "deployments/prefect.yaml").read_text())["deployments"]
    entry_point = f"opsforecast.flows.{name}.{name}"
    assert entry_point in [each["entrypoint"] for each in deployments]
    assert load_flow_from_entrypoint(entry_point).name == name
