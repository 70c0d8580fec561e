import pytest

from tests.lamplighter.sitefile.sites import MUSEUM, load, settle


@pytest.fixture
def museum(db):
    load(MUSEUM)
    settle()
