import pytest

from tests.support.tags import Bench


@pytest.fixture
def bench(tmp_path):
    made = []

    def make(*rules, **options):
        made.append(Bench(tmp_path / str(len(made)), *rules, **options))
        return made[-1]

    yield make
    for own in made:
        own.journal.database.close()
