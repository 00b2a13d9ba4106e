"""Ensembles on the workers of an executor."""

import multiprocessing
import os
import signal
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import cloudpickle
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster, WorkerPlugin

import homs

SHELL = {"energy": "1/8", "solve": "px"}


def assert_same(result, expected):
    assert result.columns == expected.columns
    assert result.values.tobytes() == expected.values.tobytes()
    assert result.summary.iterations == expected.summary.iterations
    assert result.summary.max_energy_error == expected.summary.max_energy_error


@pytest.mark.parametrize("block_size", [None, 1, 7, 1000])
def test_blocks_give_the_local_bits(henon_heiles, block_size):
    members = {"states": {"y": np.linspace(-0.6, 0.5, 30)}, "grid": {"py": (0, 0.2, 3)}}
    options = {**members, **SHELL, "section": "x=0", "until": 30}
    with ThreadPoolExecutor(2) as pool:
        result = homs.ensemble(henon_heiles, executor=pool, block_size=block_size, **options)
    assert_same(result, homs.ensemble(henon_heiles, **options))


def test_multiprecision_crosses_processes_whole(henon_heiles):
    options = {"states": {"y": ["1/3", "1/7", "sqrt(2)/5"]}, "digits": 40, "steps": 20}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        result = homs.ensemble(henon_heiles, executor=pool, **options)
    assert result.values.tolist() == homs.ensemble(henon_heiles, **options).values.tolist()


class FirstBlockFails:
    def __init__(self):
        self.futures = []

    def submit(self, task):
        self.futures.append(Future())
        if len(self.futures) == 1:
            self.futures[0].set_exception(ConnectionError())
        return self.futures[-1]


def test_bad_input_is_never_sent_and_an_error_cancels_the_rest(beam):
    executor = FirstBlockFails()
    with pytest.raises(homs.InputError, match="'x'"):
        homs.ensemble(beam, grid={"x": (0, 1, 5)}, executor=executor)
    assert not executor.futures
    with pytest.raises(ConnectionError):
        homs.ensemble(beam, grid={"q": (0, 1, 5)}, executor=executor, block_size=1)
    assert [future.cancelled() for future in executor.futures] == [False] + [True] * 4


class KillOneWorker(WorkerPlugin):
    """The first worker to finish two blocks dies as it starts another."""

    def __init__(self, record):
        self.record = record
        self.finished = 0

    def transition(self, key, start, finish, **details):
        self.finished += (start, finish) == ("executing", "memory")
        if finish == "executing" and self.finished >= 2:
            try:
                self.record.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


def test_dask_survives_a_killed_worker(henon_heiles, tmp_path):
    options = {"grid": {"y": (-0.3, 0.5, 40), "py": (0, 0.2, 32)}, **SHELL, "chaos": True}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            local_directory=tmp_path,
        ) as cluster,
        Client(cluster) as client,
    ):
        before = set(client.run(os.getpid).values())
        cloudpickle.register_pickle_by_value(sys.modules[__name__])
        client.register_plugin(KillOneWorker(tmp_path / "killed"))
        result = homs.ensemble(henon_heiles, executor=client, **options)
        survivors = before & set(client.run(os.getpid).values())
    assert len(before) == 2 and os.getpid() not in before
    assert (tmp_path / "killed").exists() and len(survivors) == 1
    assert_same(result, homs.ensemble(henon_heiles, **options))
