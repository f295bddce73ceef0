import threading

from tests.engine.kit import until
from tuimix.problems import Problem
from tuimix.tui.state.job_queue import Job, JobQueue


def song(name, log, during_draft=lambda: None):
    def draft(job, worker):
        during_draft()
        log.append(f"draft {name}")

    return Job(name, lambda job, _: log.append(name + "+draft" * bool(job.draft)), draft=draft)


def run(*jobs):
    queue = JobQueue(lambda _: None)
    with queue.gathering():
        for job in jobs:
            queue.add(job)
    return queue


def test_every_song_has_drafts_before_any_is_finished_however_slowly_they_are_found():
    log, queue = [], JobQueue(lambda _: None)
    with queue.gathering():
        queue.add(song("a", log))
        queue.add(song("b", log))
        until(lambda: len(log) == 2)
        queue.add(song("c", log))
    until(lambda: not queue.queue)
    assert log == ["draft a", "draft b", "draft c", "a", "b", "c"]


def test_a_song_by_itself_is_read_once():
    log = []
    queue = run(song("a", log))
    until(lambda: not queue.queue)
    assert log == ["a+draft"]


def test_a_song_that_is_moved_up_is_finished_next():
    log, moved = [], threading.Event()
    queue = run(song("a", log, moved.wait), song("b", log), last := song("c", log))
    until(lambda: queue.queue[0].started)
    queue.move_up(last)
    moved.set()
    until(lambda: not queue.queue)
    assert log == ["draft a", "c+draft", "draft b", "a", "b"]


def test_a_song_whose_draft_fails_is_not_tried_again():
    def fail():
        raise Problem("not audio")

    log = []
    queue = run(song("a", log, fail), song("b", log), song("c", log))
    until(lambda: not queue.queue)
    assert log == ["draft b", "draft c", "b", "c"]
