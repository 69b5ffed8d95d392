import pytest

from tests.compat.releases import unpack


@pytest.fixture
def files(release, tmp_path):
    return unpack(release, tmp_path)
