import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from scoring.kernels.compiled import in_threads
from scoring.scan.cache import DECODED, Cache


def test_the_least_recently_used_goes_first():
    cache, made = Cache(5e6), []
    for key in "abacab":
        cache.get(key, lambda key=key: made.append(key) or np.zeros(1_000_000, np.uint8))
    assert made == list("abcb")
    assert cache.used <= 2.5e6


def test_threads_that_ask_together_share_one_computation():
    cache, calls, together = Cache(), [], threading.Barrier(4)

    def ask(_):
        together.wait()
        return cache.get("key", lambda: calls.append(1) or np.sort(np.random.default_rng(0).random(200_000)))

    with ThreadPoolExecutor(4) as pool:
        assert len({id(answer) for answer in pool.map(ask, range(4))}) == 1
    assert calls == [1]


def test_a_failure_is_not_kept():
    cache = Cache()
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 2) == 2


def test_nested_scans_finish_in_order_and_pass_errors_on():
    assert in_threads(lambda n: sum(in_threads(abs, range(n))), range(6)) == [0, 0, 1, 3, 6, 10]
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda n: 1 / n, [3, 2, 0, 1])


def test_a_stream_of_derived_values_leaves_the_decoded_cases():
    cache = Cache(8e6)
    cases = cache.get("cases", lambda: np.zeros(2_000_000, np.uint8), DECODED)
    for selection in range(20):
        cache.get(selection, lambda: np.zeros(500_000, np.uint8))
    assert cache.get("cases", list, DECODED) is cases
    assert cache.used <= cache.capacity
