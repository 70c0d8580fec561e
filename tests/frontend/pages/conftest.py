import pytest


@pytest.fixture
def manager(client, campus):
    """A client signed in as the manager of the campus's own building."""
    client.force_login(campus.people["manager"])
    return client


@pytest.fixture
def admin(client, campus):
    """A client signed in as the administrator of the campus's own building."""
    client.force_login(campus.people["admin"])
    return client
