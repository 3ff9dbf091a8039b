"""Which worker gets which task, on clusters that exist only as a timetable. test_cluster.py has a real one."""

import heapq
import itertools
from collections import Counter

import pytest
from tristim.batch.farm import Farm, Task
from tristim.batch.messages import Reply, Request, Setup

pytestmark = pytest.mark.smoke


def good(_frame):
    return 10, Reply()


def broken(_frame):
    return 0.01, Reply(error="Blender cannot be started")


def crashing_on(*frames):
    """A worker that crashes once for each time that a frame is named."""
    left = list(frames)

    def perform(frame):
        if frame not in left:
            return good(frame)
        left.remove(frame)
        return 1, Reply(error="Blender crashed", crashed=True)

    return perform


class Batch:
    """Runs frames on workers, which are functions from a frame to the seconds that it takes and the reply."""

    def __init__(self, frames, **workers):
        self.warnings, self.tries, self.seconds = [], [], 0
        self.farm = Farm(self.warnings.append)
        self.farm.set_workers(dict.fromkeys(workers, 1))
        tasks = [Task(Request("render", Setup("shot.blend"), frame)) for frame in range(frames)]
        for task in tasks:
            self.farm.add(task)
        running, order = [], itertools.count()
        while True:
            for task, worker in self.farm.assignments():
                self.tries.append((worker.address, task.request.frame))
                seconds, reply = workers[worker.address](task.request.frame)
                heapq.heappush(running, (self.seconds + seconds, next(order), task, worker, reply))
            if not running:
                break
            self.seconds, _, *answer = heapq.heappop(running)
            self.farm.record(*answer)
        self.replies = [task.result.result(timeout=0) for task in tasks]
        self.failed = [frame for frame, reply in enumerate(self.replies) if reply.error]
        self.dropped = {worker.address for worker in self.farm.workers.values() if worker.is_dropped}


@pytest.mark.parametrize(("bad", "sound"), [(1, 1), (1, 5), (5, 1), (5, 5)])
def test_workers_that_fail_at_once_cost_no_frame_and_are_dropped_by_name(bad, sound):
    names = {f"bad{number}" for number in range(bad)}
    batch = Batch(40, **dict.fromkeys(names, broken), **{f"good{number}": good for number in range(sound)})
    assert not batch.failed and batch.dropped == names and batch.seconds < 400 / sound + 1
    tries = Counter(address for address, _ in batch.tries)
    assert all(tries[name] == 2 and sum(name in text for text in batch.warnings) == 1 for name in names)


def test_a_frame_that_fails_everywhere_fails_alone_and_costs_no_worker():
    batch = Batch(40, **{f"node{number}": crashing_on(*[0, 20, 21] * 9) for number in range(8)})
    assert batch.failed == [0, 20, 21] and not batch.dropped
    tries = Counter(frame for _, frame in batch.tries)
    assert tries[0] <= 3 and tries[20] == tries[21] == 2
    assert batch.replies[20].error.count("node") == 2


@pytest.mark.parametrize("count", [1, 2, 9])
def test_a_batch_ends_when_every_worker_fails(count):
    batch = Batch(10, **{f"node{number}": broken for number in range(count)})
    assert len(batch.failed) == 10 and len(batch.tries) == 10 * min(count, 3)


def test_one_crash_moves_the_frame_and_keeps_the_worker():
    batch = Batch(8, first=crashing_on(0), second=good)
    assert not batch.failed and not batch.dropped and ("second", 0) in batch.tries
    assert "first" in batch.replies[0].warnings[0] and batch.farm.workers["first"].errors == ["Blender crashed"]


@pytest.mark.parametrize("others", [{}, {"bad": broken}])
def test_the_only_sound_worker_gets_a_second_try_after_a_crash(others):
    batch = Batch(4, **others, only=crashing_on(0, 2, 2))
    assert batch.failed == [2] and "crashed" in batch.replies[2].error
    assert batch.tries.count(("only", 2)) == 2
