import pytest

from tests.support.sample_specs import job


@pytest.fixture
def database_kind():
    """SQLite is enough for most routes. Parametrise this for those that lean on the database."""
    return "sqlite"


@pytest.fixture
def attempts(store):
    """The worker's side of storage, to move jobs along by hand."""
    from service.storage.attempts import Attempts

    return Attempts(store.database, store.queue)


@pytest.fixture
def submit():
    def submitted(client, spec=None, **options):
        """The new job's path."""
        answer = client.post("/v1/jobs", json=spec or job(), **options)
        assert answer.status_code == 202, answer.text
        return answer.headers["Location"]

    return submitted
