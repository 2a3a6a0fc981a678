import pytest

from service.storage.attempts import Attempts


@pytest.fixture
def attempts(store):
    return Attempts(store.database, store.queue)
