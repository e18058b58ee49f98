import json
import os
import socket
import sys

import pytest

from alphamon.analysis import batch
from alphamon.analysis.batch import FailedFile, run_each
from alphamon.errors import AlphamonError, InputError
from tests.support.needs import ROOT
from tests.support.rhythms import resting, write_edf
from tests.support.workers import double_or_fail


def test_a_refusal_a_fault_and_a_dead_process_cost_only_their_own_item(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    done = []
    results = run_each(double_or_fail, [1, "refuse", "die", 2, "break", 3], jobs=2, advance=done.append)
    assert [results[k][0] for k in (0, 3, 5)] == [2, 4, 6]
    assert os.getpid() not in {results[k][1] for k in (0, 3, 5)}
    assert results[1] == FailedFile("no good", bad_input=True)
    assert "process died" in results[2].message
    assert results[4] == FailedFile("KeyError: 'break'")
    assert len(done) == 6


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started


def test_a_cluster_gives_the_same_results(alphamon, cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for k in range(4):
        write_edf(tmp_path / f"{k}.edf", {"O1": resting(20, 9 + k / 2, seed=k)})
    (tmp_path / "table.csv").write_text("file,group\n0.edf,a\n1.edf,a\n2.edf,b\n3.edf,b\n")
    for arguments in (
        ["spindles", "0.edf", "lost.edf", "1.edf", "--json"],
        ["compare", "table.csv", "--json"],
    ):
        here, there = (
            alphamon(*arguments, "--jobs", 1),
            alphamon(*arguments, "--scheduler", cluster.scheduler_address),
        )
        assert (there.code, json.loads(there.out)) == (here.code, json.loads(here.out))
    assert cluster.scheduler.n_tasks == 7
    assert all(address.startswith("tcp://127.0.0.1:") for address in cluster.scheduler.workers)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(batch, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run_each(abs, [1], scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1", "127.0.0.1:99999"])
def test_an_address_that_cannot_be_one(address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="no scheduler's address"):
        run_each(abs, [1], scheduler=address)


def test_without_dask_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(AlphamonError, match=r"dask\[distributed\]"):
        run_each(abs, [1], scheduler="unused")
