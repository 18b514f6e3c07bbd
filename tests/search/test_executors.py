import json
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

import ccrc_lib as cc
from ccrc_lib.runtime.progress import watching

LINK = cc.Link("133,171", "x^3+x+1", 1021)
SAME_CCRC = os.environ | {"PYTHONPATH": str(Path(cc.__file__).parents[1])}


def test_a_process_pool_gives_the_same_design():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        design = cc.design_crc("133,171", 1024, 13, snr_db=8, executor=pool)
    assert design == cc.design_crc("133,171", 1024, 13, snr_db=8)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on the loopback address."""
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments):
            command = [Path(sys.executable).with_name("dask"), *arguments, *common]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, env=SAME_CCRC))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        client = stack.enter_context(distributed.Client(scheduler_file=file, timeout=120))
        client.wait_for_workers(2, timeout=120)
        yield client, workers


@pytest.mark.parametrize(
    ("label", "work"),
    [
        ("Searching", lambda **how: cc.design_crc("133,171", 1024, 18, **how)),
        ("Simulating", lambda **how: cc.simulate(LINK, snr_db=3, frames=200_000, seed=1, **how)),
    ],
    ids=["search", "simulation"],
)
def test_losing_a_dask_worker_changes_nothing(cluster, label, work):
    client, workers = cluster

    def kill_one(stage, fraction):
        if stage.startswith(label) and 0.2 < fraction < 0.8:
            workers[0].kill()

    with watching(kill_one):
        result = work(executor=client)
    assert workers[0].wait(10) < 0
    assert len(client.nthreads()) == 1
    assert result == work()


def test_the_command_line_reaches_a_scheduler(cluster):
    client, _ = cluster
    command = [sys.executable, "-m", "ccrc_lib", "design", "--code", "133,171", "-k", "1024"]
    command += ["--degree", "14", "--json", "--scheduler", client.scheduler.address]
    assert json.loads(subprocess.check_output(command))["koopman"] == "0x314E"
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0
