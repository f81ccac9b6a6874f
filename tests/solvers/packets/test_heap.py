import random

import pytest

from ph._core import HeapProbe


@pytest.mark.parametrize(("big", "span"), [(False, 5), (False, 2**62), (True, 5), (True, 10**40)])
@pytest.mark.parametrize("size", [1, 2, 7, 100])
def test_the_heap_pops_what_a_sorted_list_would(big, span, size):
    rng = random.Random(size)
    keys = {item: rng.randint(-span, span) for item in range(size)}
    heap = HeapProbe(list(keys.values()), big)
    for _ in range(2000):
        if keys and rng.random() < 0.4:
            least = sorted(keys.values())[0]
            assert keys.pop(heap.pop()) == least
        else:
            item = rng.randrange(size)
            keys[item] = rng.randint(-span, span)
            heap.set(item, keys[item])
    assert [keys[heap.pop()] for _ in keys] == sorted(keys.values())
    with pytest.raises(IndexError):
        heap.pop()
