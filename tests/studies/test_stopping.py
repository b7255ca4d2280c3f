"""Runs that are killed, interrupted or cannot be stored. Each test signals only what it started."""

import importlib
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress

import psutil
import pytest

import lifetest as lt
from lifetest.cli import main

pytestmark = pytest.mark.skipif(os.name != "posix", reason="They send POSIX signals.")


def study(estimator):
    return lt.Study(lt.TypeII(5, 3), lt.Exponential(1), estimator, replicates=8, block=2)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def command(folder):
    """The command on two workers, once it has stored a block, with those workers."""
    arguments = ["study", "binomial", "--replicates", "1000000", "--workers", "2", "--quiet"]
    with (folder / "errors").open("w") as errors:
        parent = psutil.Popen(
            [sys.executable, "-m", "lifetest", *arguments, "--out", folder],
            stdout=subprocess.DEVNULL,
            stderr=errors,
            start_new_session=True,
            # A shell's background jobs ignore Ctrl-C, and their children would inherit that.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    children = []
    try:
        wait_for(lambda: any(folder.rglob("*.npz")) or parent.poll() is not None)
        children = parent.children(recursive=True)
        workers = [child for child in children if "LokyProcess" in " ".join(child.cmdline())]
        assert len(workers) == 2
        yield parent, workers
        wait_for(lambda: all(map(ended, [parent, *children])))
    finally:
        for process in (parent, *children):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        parent.wait()


@pytest.mark.slow
def test_workers_end_with_a_killed_parent(tmp_path):
    with command(tmp_path) as (parent, workers):
        parent.kill()
        wait_for(lambda: all(map(ended, workers)))


@pytest.mark.slow
def test_the_command_reports_a_killed_worker_in_one_line(tmp_path):
    with command(tmp_path) as (parent, workers):
        workers[0].kill()
        assert parent.wait(120) == 1
    (line,) = (tmp_path / "errors").read_text().splitlines()
    assert line.startswith("lifetest: error: A worker process died, with the status SIGKILL")
    assert line.endswith(f"{tmp_path / '.checkpoints'}. To resume, run the same command again.")


@pytest.mark.slow
def test_the_command_says_how_to_resume_after_ctrl_c(tmp_path):
    with command(tmp_path) as (parent, _):
        os.killpg(parent.pid, signal.SIGINT)  # a terminal signals the workers too
        assert parent.wait(120) == 130
    (line,) = (tmp_path / "errors").read_text().splitlines()
    assert line.startswith("lifetest: interrupted.")
    assert line.endswith("To resume, run the same command again.")
    assert any(tmp_path.rglob("*.npz"))


@pytest.mark.slow
def test_a_killed_worker_is_one_short_error_and_the_run_resumes(tmp_path):
    tester = os.getpid()

    def deadly(batch, model, rng):
        if os.getpid() != tester:
            os.kill(os.getpid(), signal.SIGKILL)
        return lt.Estimate("x", "alpha", batch.duration)

    with pytest.raises(BrokenExecutor, match=r"(?s)worker process died.*To resume") as caught:
        study(deadly).run(workers=2, checkpoint=tmp_path)
    assert f"checkpoint={str(tmp_path)!r}" in str(caught.value)
    assert len("".join(traceback.format_exception(caught.value)).splitlines()) < 12
    assert study(deadly).run(checkpoint=tmp_path).equals(study(deadly).run())


@pytest.mark.slow
def test_a_block_that_kills_a_clusters_workers_is_one_error(tmp_path):
    from distributed import LocalCluster

    tester = os.getpid()

    def deadly(batch, model, rng):
        assert os.getpid() != tester
        os.kill(os.getpid(), signal.SIGKILL)

    cluster = LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
        local_directory=str(tmp_path),
    )
    with cluster, pytest.raises(BrokenExecutor, match=r"(?s)Every worker.*Next time"):
        study(deadly).run(scheduler=cluster.scheduler_address)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "message"),
    [("never", "has had no workers for 1 s"), ("left", "has had no workers"), ("lost", "was lost")],
)
def test_a_cluster_that_fails_is_one_error_and_finished_blocks_are_kept(tmp_path, fault, message):
    import dask
    from distributed import LocalCluster

    folder = tmp_path / "kept"

    def slow(batch, model, rng):
        time.sleep(0.5)
        return lt.Estimate("x", "alpha", batch.duration)

    def fail():
        wait_for(lambda: any(folder.glob("*.npz")))
        cluster.scale(0) if fault == "left" else cluster.close()

    long = lt.Study(lt.TypeII(5, 3), lt.Exponential(1), slow, replicates=400, block=2)
    cluster = LocalCluster(
        n_workers=int(fault != "never"),
        processes=False,
        protocol="tcp://",
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    patience = "60s" if fault == "lost" else "1s"  # a cluster that closes loses its workers first
    with cluster, dask.config.set({"distributed.scheduler.no-workers-timeout": patience}):
        if fault != "never":
            threading.Thread(target=fail, daemon=True).start()
        with pytest.raises(BrokenExecutor, match=rf"(?s){message}.*To resume"):
            long.run(scheduler=cluster.scheduler_address, checkpoint=folder)
    assert any(folder.glob("*.npz")) == (fault != "never")


def test_without_processes_a_study_runs_in_one(tmp_path, monkeypatch):
    def estimator(batch, model, rng):
        return lt.Estimate("process", "id", batch.n * 0 + os.getpid(), truth=0)

    study(estimator).run()  # imports what it needs while the platform is still the true one
    monkeypatch.setattr(sys, "platform", "emscripten")
    with pytest.warns(lt.LifetestWarning, match="runs in one process") as notices:
        table = study(estimator).run(workers=2, checkpoint=tmp_path)
    assert (len(notices), table["mean"].item()) == (1, os.getpid())


@pytest.mark.parametrize(("kept", "advice"), [(True, "To resume"), (False, "Next time use run")])
def test_ctrl_c_says_how_to_resume(tmp_path, kept, advice):
    def interrupted(batch, model, rng):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match=advice):
        study(interrupted).run(checkpoint=tmp_path if kept else None)


@pytest.mark.slow
def test_idle_workers_do_not_fill_a_checkpoint_with_old_code(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    for value in (1, 22):
        (tmp_path / "edited.py").write_text(
            f"from lifetest import *\nf = lambda b, m, r: Estimate('x', 'alpha', b.n * {value})"
        )
        importlib.invalidate_caches()
        table = study(importlib.import_module("edited").f).run(
            workers=2, checkpoint=tmp_path / str(value)
        )
        del sys.modules["edited"]
        assert table["mean"].item() == 5 * value


@pytest.fixture
def blocked(tmp_path, monkeypatch):
    """A path under a plain file, in a test in which no block may run."""
    monkeypatch.setattr(lt.Study, "_run_block", lambda *args: pytest.fail("A block was run."))
    (tmp_path / "file").write_text("mine")
    return tmp_path / "file" / "folder"


def test_an_unwritable_checkpoint_is_found_first(blocked):
    with pytest.raises(ValueError, match=r"Cannot write the checkpoint.*file is not a folder"):
        study(print).run(checkpoint=blocked)


@pytest.mark.parametrize("fault", ["out", "checkpoint", "last file", "read-only"])
def test_the_command_finds_an_unwritable_folder_first(
    blocked, tmp_path, capsys, monkeypatch, fault
):
    def read_only(descriptor):
        raise OSError(30, "Read-only file system")

    folders = {"out": tmp_path / "out", "checkpoint": tmp_path / "kept"}
    if fault == "last file":
        (tmp_path / "out" / "joint.json").mkdir(parents=True)
    elif fault == "read-only":
        monkeypatch.setattr(os, "fsync", read_only)
    else:
        folders[fault] = blocked
    before = sorted(tmp_path.rglob("*"))
    flags = [f"--{name}={folder}" for name, folder in folders.items()]
    assert main(["study", "papers", "--workers", "1", *flags]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"Cannot write the {'checkpoint' if fault == 'checkpoint' else 'results'}" in line
    assert sorted(tmp_path.rglob("*")) == before
