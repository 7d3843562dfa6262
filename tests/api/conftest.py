import pytest

from tests.support import api_client


@pytest.fixture
def api(pharmacy):
    return api_client(pharmacy)
