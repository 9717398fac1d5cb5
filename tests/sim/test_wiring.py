"""What a link costs, and how many clients it takes."""

import contextlib
import time

import pytest

from humbench.sdk import Connection, Doubtful, Link
from support.rig import Rig


@contextlib.contextmanager
def link_to(rig, role):
    with contextlib.closing(Link(Connection(role, rig.virtual.resources[role]))) as link:
        yield link


def answers(link):
    try:
        link.open()
        return "SIM" in link.query("*IDN?")
    except Doubtful:
        return False


def test_one_client_at_a_time_and_the_place_is_free_at_once():
    with Rig({"one_client": True}) as rig, link_to(rig, "supply") as first:
        assert all(answers(first) for _ in range(20))
        with link_to(rig, "supply") as second:
            assert not answers(second)
            first.close()
            assert answers(second)


def test_a_place_is_free_only_after_its_delay_and_only_that_role_has_one():
    with Rig({"links": {"supply": {"one_client": "100 s"}}}) as rig:
        with link_to(rig, "load") as load:
            assert [answers(load), answers(load)] == [True, True]
        with link_to(rig, "supply") as supply:
            assert [answers(supply), answers(supply)] == [True, False]
            rig.virtual.clock.sleep(100)
            assert answers(supply)


def test_every_message_costs_the_latency_and_a_connection_its_first_reply():
    with Rig({"latency": "1 s", "first_reply": "10 s"}) as rig, link_to(rig, "supply") as link:
        assert answers(link)
        link.write("*CLS")
        link.query("*IDN?")
        assert rig.virtual.clock.now() == pytest.approx(13, abs=0.01)


def test_latency_passes_on_the_real_clock_too():
    with Rig({"latency": "50 ms", "clock": "real"}) as rig, link_to(rig, "supply") as link:
        assert answers(link)
        began = time.perf_counter()
        link.query("*IDN?")
        assert time.perf_counter() - began >= 0.05
