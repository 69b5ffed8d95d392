import pytest

from tests.service.bench import lengthen_watchdogs, steady_rig


@pytest.fixture
def rig(tmp_path):
    """Nothing is started yet."""
    with steady_rig(tmp_path) as rig:
        lengthen_watchdogs(rig)
        yield rig
