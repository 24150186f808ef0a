import threading
import time
from concurrent.futures import ThreadPoolExecutor

from viewer.screen.render_queue import RenderQueue


def test_no_more_quick_jobs_run_at_once_than_allowed():
    queue, running, seen = RenderQueue(2, slow_after=600), [], []

    def job(name):
        with queue.slot():
            running.append(name)
            seen.append(len(running))
            time.sleep(0.01)
            running.remove(name)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(job, range(16)))
    assert len(seen) == 16
    assert max(seen) <= 2


def test_a_slow_job_holds_nobody_up_for_long():
    queue, done = RenderQueue(1, slow_after=0.05), threading.Event()

    def quick():
        with queue.slot():
            done.set()

    with queue.slot():
        threading.Thread(target=quick, daemon=True).start()
        assert done.wait(60)
