import os
import time

import psutil
import pytest

from library_support import has_ended, wait_for
from tagger.system.pool import WorkerLostError, WorkerPool, result_of


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_crash_costs_one_call(jobs):
    with WorkerPool(jobs) as pool:
        futures = [pool.submit(abs, -1), pool.submit(os._exit, 9), pool.submit(abs, -3)]
    assert isinstance(futures[1].exception(), WorkerLostError)
    assert (futures[0].result(), futures[2].result()) == (1, 3)


def test_a_hang_costs_one_call(tmp_path):
    with WorkerPool(1) as pool:
        hung, after = pool.submit_within(1, time.sleep, 600), pool.submit(abs, -2)
    assert result_of(hung, tmp_path).cause == "the decoder did not finish it in 1 s"
    assert after.result() == 2


def test_a_worker_killed_while_idle_costs_nothing():
    with WorkerPool(1) as pool:
        worker = psutil.Process(pool.submit(os.getpid).result())
        worker.kill()
        wait_for(lambda: has_ended(worker), "the worker to die")
        wait_for(lambda: os.name == "nt" or worker.num_threads() == 1, "its threads to go")
        assert pool.submit(os.getpid).result() != worker.pid


def test_printing_and_bugs_do_not_break_the_worker(tmp_path):
    with WorkerPool(1) as pool:
        assert pool.submit(os.write, 1, b"noise").result() == 5
        assert "ValueError" in result_of(pool.submit(int, "x"), tmp_path).cause


def test_resting_ends_idle_workers():
    with WorkerPool(1) as pool:
        pid = pool.submit(os.getpid).result()
        pool.rest()
        assert not psutil.pid_exists(pid)
        assert pool.submit(abs, -1).result() == 1


def test_a_worker_frees_each_calls_cycles_before_the_next():
    make = "import os, weakref; c = type('C', (), {}); os.cycle = weakref.ref(c); del c"
    with WorkerPool(1) as pool:
        for _ in range(2):
            pool.submit(exec, make, {}).result()
            assert pool.submit(eval, "__import__('os').cycle() is None").result()
