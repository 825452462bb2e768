import pytest

from epitail.errors import ModelError
from epitail.support.memory import assuming_memory, refuse_beyond_memory


def test_a_limit_of_zero_is_a_limit():
    with pytest.raises(ModelError, match="do not fit in memory"):
        refuse_beyond_memory(1, "Counts", "Lower them.", limit=0)
    with assuming_memory(0), pytest.raises(ModelError, match="do not fit in memory"):
        refuse_beyond_memory(1, "Counts", "Lower them.")


def test_an_assumed_limit_ends_with_its_block():
    with assuming_memory(2e18):
        refuse_beyond_memory(1e18, "Counts", "Lower them.")
    with pytest.raises(ModelError, match="do not fit in memory"):
        refuse_beyond_memory(1e18, "Counts", "Lower them.")
