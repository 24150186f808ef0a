import threading
import time
from concurrent.futures import ThreadPoolExecutor

from viewer.screen.turns import Turns


def test_no_more_quick_jobs_run_at_once_than_allowed():
    turns, running, seen = Turns(2, patience=600), [], []

    def job(name):
        with turns.turn():
            running.append(name)
            seen.append(len(running))
            time.sleep(0.01)
            running.remove(name)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(job, range(16)))
    assert len(seen) == 16
    assert max(seen) <= 2


def test_a_slow_job_holds_nobody_up_for_long():
    turns, done = Turns(1, patience=0.05), threading.Event()

    def quick():
        with turns.turn():
            done.set()

    with turns.turn():
        threading.Thread(target=quick, daemon=True).start()
        assert done.wait(60)
