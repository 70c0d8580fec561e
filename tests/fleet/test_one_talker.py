"""The fixture `site` fails any test in which one owner speaks between the frames of another."""

import psutil
import pytest

from tests.fleet.conftest import LEASE_SECONDS
from tests.waiting import wait_until


@pytest.fixture
def main(site):
    yield site.gateways["Main"]
    site.gateways["Main"].line.baud = None


@pytest.fixture
def workers(fleet):
    return [psutil.Process(worker.pid) for worker in fleet.workers.values()]


def suspend(process):
    """The other threads of a process run on until one has taken the signal."""
    process.suspend()
    wait_until(lambda: process.status() == psutil.STATUS_STOPPED, pause=0.001)


def stall_the_owner(gateway, then=lambda: None):
    """SIGSTOP with a reply on its way, so that the owner's next step on waking is to send a frame.

    Only when another has the bus and is in the middle of the same push is it woken. Returns a function that waits
    for this and gives both processes.
    """
    successor = []

    def stall(owner):
        def wake(_):
            gateway.line.baud = 19200  # the rest of the push gives it seconds in which to speak
            owner.resume()

        suspend(owner)
        successor.append(gateway.in_mid_push(wake))
        then()

    stalled = gateway.in_mid_push(stall)
    return lambda: (stalled(), successor[0]())


def test_a_worker_that_wakes_after_its_lease_leaves_the_bus_to_the_other(site, main, workers):
    handed_over = stall_the_owner(main)

    site.edit("Main")

    assert set(handed_over()) == set(workers)
    site.settle()


def test_a_worker_that_wakes_after_its_lease_leaves_the_bus_to_sync(site, main, fleet, workers):
    syncs = []

    def only_sync_can_take_over():
        for worker in workers:
            suspend(worker)
        syncs.append(fleet.cli.start("sync"))

    handed_over = stall_the_owner(main, only_sync_can_take_over)

    site.edit("Main")

    stalled, successor = handed_over()
    assert stalled in workers and successor.pid == syncs[0].pid
    for worker in workers:
        worker.resume()
    assert syncs[0].wait(60) == 0, syncs[0].output
    site.settle()


def test_a_sync_that_wakes_after_its_lease_leaves_the_bus_to_a_worker(site, main, fleet, workers):
    for worker in workers:
        suspend(worker)
    handed_over = stall_the_owner(main, lambda: [worker.resume() for worker in workers])
    site.edit("Main")

    sync = fleet.cli.start("sync")

    stalled, successor = handed_over()
    assert stalled.pid == sync.pid and successor in workers
    assert sync.wait(60) in (0, 1) and "Traceback" not in sync.output, sync.output
    site.settle()


def test_a_push_that_outlasts_a_lease_is_not_talked_over_by_sync_or_the_other_worker(site, main, fleet):
    main.line.baud = 2400
    pushing = main.in_mid_push(lambda _: main.line.reset_counters(), writes=1)
    site.edit("Main")
    pushing()

    sync = fleet.cli.start("sync")
    wait_until(lambda: main.line.line_time > 2 * LEASE_SECONDS)
    main.line.baud = None

    assert sync.wait(60) == 0, sync.output
    site.settle()
