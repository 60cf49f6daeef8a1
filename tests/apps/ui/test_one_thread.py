"""The scheduler that stands in for threads in a browser. Here work gives way by calling it."""

import asyncio
import time

import pytest

from gplab.ui.runtime.one_thread import Scheduler, Urgency


class Student:
    """Sends actions to a scheduler. If it cannot `suspend`, they wait until the thread is free."""

    def __init__(self):
        self.sent, self.arrived, self.suspends = [], [], True
        self.scheduler = Scheduler(self._receive, self._wait)

    def _receive(self):
        while self.arrived:
            self.scheduler.loop.call_soon(self.arrived.pop(0))

    def _wait(self, seconds):
        time.sleep(0 if self.sent else seconds)
        if self.suspends:
            self.arrived, self.sent = self.arrived + self.sent, []
        return not self.sent

    def run(self):
        for _ in range(10):
            self.arrived, self.sent = self.arrived + self.sent, []
            due = self.scheduler.turn()
        assert due > 60

    def submit(self, run, urgency, wanted=lambda: True):
        return self.scheduler.submit(run, urgency, wanted)


@pytest.fixture
def student():
    made = Student()
    yield made
    made.scheduler.loop.close()


def test_a_message_is_answered_in_the_middle_of_work(student):
    seen = []

    def work():
        student.sent.append(lambda: seen.append("answered"))
        student.scheduler.give_way()
        seen.append("went on")
        return 7

    outcome = student.submit(work, Urgency.JOB)
    student.run()
    assert (seen, outcome.result()) == (["answered", "went on"], 7)


@pytest.mark.parametrize("running", Urgency)
@pytest.mark.parametrize("arriving", Urgency)
def test_only_more_urgent_work_goes_first(student, running, arriving):
    seen = []

    def work():
        student.submit(lambda: seen.append("arriving"), arriving)
        student.scheduler.give_way()
        seen.append("running")

    student.submit(work, running)
    student.run()
    assert seen == (["arriving", "running"] if arriving > running else ["running", "arriving"])


def test_work_that_is_no_longer_wanted_ends_past_its_own_handlers(student):
    seen = []

    def work():
        student.sent.append(lambda: seen.append("stop"))
        try:
            student.scheduler.give_way(60)
        except Exception:
            seen.append("caught")
        finally:
            seen.append("tidied")

    outcome = student.submit(work, Urgency.JOB, lambda: not seen)
    student.run()
    assert (seen, outcome.result()) == (["stop", "tidied"], None)


def test_an_error_reaches_whoever_waits_and_not_the_work_that_gave_way(student):
    inner = []

    def work():
        inner.append(student.submit(lambda: 1 / 0, Urgency.LIVE))
        student.scheduler.give_way()
        return "whole"

    outcome = student.submit(work, Urgency.SIDE)
    student.run()
    assert outcome.result() == "whole"
    assert isinstance(inner[0].exception(), ZeroDivisionError)


def test_timers_fire_while_a_job_rests(student):
    seen = []

    async def later():
        await asyncio.sleep(0.01)
        seen.append("timer")

    def work():
        student.scheduler.loop.create_task(later())
        while not seen:
            student.scheduler.give_way(0.02)
        seen.append("job")

    student.submit(work, Urgency.JOB)
    student.run()
    assert seen == ["timer", "job"]


@pytest.mark.parametrize("urgency", Urgency)
def test_without_suspension_a_message_ends_all_but_live_work_and_is_answered_first(
    student, urgency
):
    student.suspends, seen = False, []

    def work():
        student.sent.append(lambda: seen.append("answered"))
        student.scheduler.give_way()
        return "finished"

    student.submit(work, urgency).add_done_callback(lambda done: seen.append(done.result()))
    student.run()
    assert seen == (["finished", "answered"] if urgency == Urgency.LIVE else ["answered", None])
