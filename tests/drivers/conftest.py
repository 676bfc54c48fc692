import pytest
from transcripts import Transcript


@pytest.fixture
def port():
    transcript = Transcript()
    yield transcript
    transcript.finish()
