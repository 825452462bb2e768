import os

import pytest

from epitail.support.parallel import for_each_in_forks


def test_forks_do_each_item_once(tmp_path):
    for_each_in_forks(lambda k: (tmp_path / f"{k}-{os.getpid()}").touch(), range(40), 3)
    assert sorted(int(path.name.split("-")[0]) for path in tmp_path.iterdir()) == list(range(40))


@pytest.mark.parametrize("bad", range(4))
def test_an_error_in_any_fork_is_raised(bad):
    with pytest.raises(ZeroDivisionError):
        for_each_in_forks(lambda k: 1 / (k - bad), range(4), 3)
