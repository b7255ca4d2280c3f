"""The progress bar: one, after a delay, and only where someone is watching."""

import io
import re
import sys
import threading
from types import SimpleNamespace

import pytest

import lifetest as lt
from lifetest import _progress
from lifetest._reporting import warn
from lifetest.intervals import resampling


def shown(monkeypatch, call=None, *, terminal=True, delay=0.0):
    """The labels of the bars that a call draws."""
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", screen)
        patch.setattr(_progress, "DELAY", delay)
        patch.setattr(resampling, "BATCH", 200)
        (call or calibrate)()
    return set(re.findall(r"(\w+): +\d+%", screen.getvalue()))


def calibrate():
    fit = lt.fit(lt.Sample.type2([1, 2, 3, 5, 8], n=10), lt.Weibull)
    fit.interval("beta", "calibrated", size=99, rng=1)


@pytest.fixture(autouse=True)
def switched_on(monkeypatch):
    monkeypatch.delenv("LIFETEST_PROGRESS", raising=False)


def test_nested_loops_share_one_bar(monkeypatch):
    assert shown(monkeypatch) == {"Calibrating"}


@pytest.mark.filterwarnings("error")
def test_a_bar_needs_no_thread(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert shown(monkeypatch) == {"Calibrating"}


def test_no_bar_if_quick_piped_inside_a_study_or_switched_off(monkeypatch):
    assert not shown(monkeypatch, delay=1e6)
    assert not shown(monkeypatch, terminal=False)
    assert not shown(monkeypatch, _progress.untracked()(calibrate))
    monkeypatch.setenv("LIFETEST_PROGRESS", "0")
    assert not shown(monkeypatch)


@pytest.mark.parametrize("live", [True, False])
def test_a_notebook_has_a_bar_only_if_someone_runs_it(monkeypatch, live):
    kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": live}})
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=kernel))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    assert bool(shown(monkeypatch, terminal=False)) == live


def test_an_interrupted_call_leaves_the_next_its_own_bar(monkeypatch):
    def interrupted():
        for _ in _progress.tracked(range(3), "Stopped"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as kept:
        shown(monkeypatch, interrupted)
    assert kept.traceback
    assert shown(monkeypatch) == {"Calibrating"}


def test_a_warning_from_an_untracked_call_points_at_the_caller():
    with pytest.warns(lt.LifetestWarning) as caught:
        _progress.untracked()(warn)("Take care.")
    assert [warning.filename for warning in caught] == [__file__]
