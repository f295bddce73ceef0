import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from tests.engine.kit import needs
from tuimix.music import no_progress
from tuimix.problems import Cancelled, Problem
from tuimix.workers.process import WorkerProcess

TASKS = """
import os, subprocess, sys
from tuimix.library.atomic import atomic_file
from tuimix.problems import Problem
from pathlib import Path

def greet(name, progress, on_draft=None):
    print("noise from a library")
    progress("thinking", 0.5)
    on_draft and on_draft("draft")
    return name, os.getpid(), os.nice(0)

def refuse(progress):
    raise Problem("bad.wav: not audio.")

def crash(progress):
    return 1 / 0

def die(progress):
    os.kill(os.getpid(), 9)

def dawdle(path, progress):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
    with atomic_file(Path(path)):
        progress(f"{os.getpid()} {child.pid}", 0.1)
        child.wait()
"""


@pytest.fixture
def worker(tmp_path, monkeypatch):
    (tmp_path / "chores.py").write_text(TASKS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    worker = WorkerProcess()
    yield worker
    worker.interrupt()


def wait_until_gone(pids):
    needs("ps")
    for pid in pids.split():
        while subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True).stdout.strip(
            b"Z<NslL+ \n"
        ):
            time.sleep(0.05)


def test_one_niced_process_serves_task_after_task_and_outlives_their_problems(worker, home):
    told = []
    name, pid, niceness = worker.run(
        "chores:greet", {"name": "caf\udce9"}, lambda *step: told.append(step), told.append
    )
    assert (name, told[1:]) == ("caf\udce9", [("thinking", 0.5), "draft"])
    assert niceness == min(19, os.nice(0) + 10)
    with pytest.raises(Problem, match=r"^bad\.wav: not audio\.$"):
        worker.run("chores:refuse", {}, no_progress)
    with pytest.raises(Problem, match=r"ZeroDivisionError.*crash\.log"):
        worker.run("chores:crash", {}, no_progress)
    assert worker.run("chores:greet", {"name": ""}, no_progress)[1] == pid != os.getpid()


def test_a_killed_process_is_a_problem_and_the_next_task_gets_a_new_one(worker):
    with pytest.raises(Problem, match="ended from outside"):
        worker.run("chores:die", {}, no_progress)
    assert worker.run("chores:greet", {"name": "x"}, no_progress)[0] == "x"


def test_interrupting_ends_work_that_never_checks_with_its_children_and_its_files(worker, tmp_path):
    stages = []

    def progress(stage, done):
        stages.append(stage)
        if done:
            threading.Thread(target=worker.interrupt).start()

    with pytest.raises(Cancelled):
        worker.run("chores:dawdle", {"path": str(tmp_path / "out" / "x")}, progress)
    wait_until_gone(stages[-1])
    assert list((tmp_path / "out").iterdir()) == []


def test_the_work_ends_when_its_caller_is_killed(worker, tmp_path):
    code = (
        "import sys; from tuimix.workers.process import WorkerProcess; "
        "WorkerProcess().run('chores:dawdle', {'path': sys.argv[1]}, lambda s, d: d and print(s))"
    )
    command = [sys.executable, "-uc", code, tmp_path / "out" / "x"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as caller:
        pids = caller.stdout.readline()
        assert len(list((tmp_path / "out").iterdir())) == 1
        caller.send_signal(signal.SIGKILL)
    wait_until_gone(pids)
    assert len(pids.split()) == 2
    assert list((tmp_path / "out").iterdir()) == []
