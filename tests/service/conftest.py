import pytest

from tests.service.bench import steady_rig


@pytest.fixture
def rig(tmp_path):
    """Nothing is started yet."""
    with steady_rig(tmp_path) as rig:
        yield rig
