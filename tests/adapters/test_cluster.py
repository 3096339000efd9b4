"""One seed gives the same numbers on one core, on several, and on a cluster that loses workers."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import relwatch
from relwatch.daemon.resources import Resources
from relwatch.daemon.sensitivity import Request, study
from relwatch.models.assessment.assessor import Options
from tests.support.needs import EXAMPLES
from tests.support.plants import command, one_system, part, plant_of
from tests.support.servers import eventually, free_port

BOILER = EXAMPLES / "boiler-feed.yaml"
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}
PAIR = one_system({"A": part(0.01, 10, count=2)}, {"all": ["A"]})


@pytest.fixture(scope="module")
def cluster():
    """A real scheduler, and two worker processes that are started again if they die."""
    options = {**LOOPBACK, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as made, Client(made, set_as_default=False) as client:
        yield client


def settings(folder, **keys):
    (path := folder / f"{len(list(folder.iterdir()))}.yaml").write_text(
        json.dumps({"cluster": keys})
    )
    return path


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_draws_and_sweeps(cluster, tmp_path, capsys):
    remote = settings(tmp_path, scheduler=cluster.scheduler.address)
    alone, plant, before = (
        settings(tmp_path, threads=1),
        relwatch.load_plant(BOILER),
        tasks_done(cluster),
    )
    assert relwatch.solve(plant, draws=1500, settings=remote) == relwatch.solve(
        plant, draws=1500, settings=alone
    )
    assert tasks_done(cluster) >= before + 2

    def swept(path):
        with Resources(settings=path).given_to(Options(draws=0)) as options:
            request = Request(
                options, None, 10, ["*pump.repair_time"], False, ["1 h", "8 h", "64 h"]
            )
            return [own.unavailability for own in study([BOILER], request).systems[0].sweep]

    before = tasks_done(cluster)
    assert swept(remote) == swept(alone) == sorted(set(swept(alone)))
    assert tasks_done(cluster) >= before + 3
    assert "cluster" not in capsys.readouterr().err


def test_a_worker_that_is_killed_costs_time_and_no_correctness(cluster, tmp_path, capsys):
    def solved(path):
        options = {"method": "simulation", "precision": 1e-4, "histories": 2500, "settings": path}
        return relwatch.solve(plant_of(PAIR), mission_h=50_000, **options)

    def at_work():
        workers = cluster.run(lambda dask_worker: (dask_worker.state.executing_count, os.getpid()))
        busy = [pid for executing, pid in workers.values() if executing]
        return tasks_done(cluster) >= before + 6 and busy

    on_one_core, before = solved(settings(tmp_path, threads=1)), tasks_done(cluster)
    assert solved(settings(tmp_path, threads=3)) == on_one_core
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(solved, settings(tmp_path, scheduler=cluster.scheduler.address))
        victim, *_ = eventually(at_work, "a worker in the middle of a block", pause_s=0.01)
        os.kill(victim, signal.SIGKILL)
        assert not running.done()
        assert running.result() == on_one_core
    assert victim not in cluster.run(os.getpid).values()
    assert "done here" not in capsys.readouterr().err


def test_a_cluster_without_workers_leaves_the_work_to_this_machine(tmp_path, capsys):
    plant, options = plant_of(PAIR), {"method": "simulation", "histories": 100}
    with LocalCluster(n_workers=0, **LOOPBACK) as empty:
        path = settings(tmp_path, scheduler=empty.scheduler_address, patience="2 s")
        assert relwatch.solve(plant, settings=path, **options) == relwatch.solve(plant, **options)
    assert "no worker" in capsys.readouterr().err


def test_a_scheduler_that_is_not_there_is_named():
    address = f"tcp://127.0.0.1:{free_port()}"
    variables = {"RELWATCH_CLUSTER_SCHEDULER": address, "RELWATCH_CLUSTER_PATIENCE": "1 s"}
    done = command("solve", BOILER, "--method", "simulation", env=os.environ | variables, status=2)
    assert f"no Dask scheduler answers at {address}" in done.stderr


def test_an_address_without_a_scheme_is_refused(tmp_path):
    with pytest.raises(relwatch.InputError, match="tcp://HOST"):
        relwatch.solve(plant_of(PAIR), settings=settings(tmp_path, scheduler="localhost"))
