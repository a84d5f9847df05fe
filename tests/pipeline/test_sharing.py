import os

import pytest

from prespec.pipeline.sharing import shared_map


def test_two_processes_share_the_items_and_the_order_is_kept():
    made = shared_map(lambda item: (item * "x" * 50_000, os.getpid()), range(7), threads=2)
    assert [len(text) for text, _ in made] == [50_000 * item for item in range(7)]
    assert len({process for _, process in made}) == 2
    assert set(shared_map(lambda _: os.getpid(), range(7), threads=1)) == {os.getpid()}


@pytest.mark.parametrize("bad", [2, 3])
def test_an_error_in_either_share_is_raised(bad):
    with pytest.raises(ZeroDivisionError):
        shared_map(lambda item: [1 / (item - bad)] * 50_000, range(6), threads=2)
