import json
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from alphamon.daemon.history import Past
from alphamon.daemon.socket import address, server
from alphamon.daemon.socket.client import LONGEST_REQUEST, NotRunning, Subscription, request
from alphamon.errors import InputError
from alphamon.terms.events import MarkerEvent, MarkEvent
from alphamon.terms.messages import Bye, History, Reply, Status
from tests.support import events as made


class Bench:
    """A server with a stand-in engine, polled by the test's thread while a client works on another."""

    def __init__(self):
        self.commands = []
        self.listener = address.Listener("bed")
        self.server = server.Server(self.listener, self.carry_out, made.status, Past().message)

    def carry_out(self, command):
        if command.name == "wrong":
            raise InputError("not so")
        self.commands.append(command)
        return [MarkEvent(0, command.name)]

    def serve(self, client):
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(client)
            while not future.done():
                self.server.poll()
                time.sleep(0.001)
            return future.result()

    def raw(self, data):
        def client():
            with address.connect("bed", 30)[0] as connection:
                connection.sendall(data)
                return json.loads(connection.makefile("rb").readline())

        return self.serve(client)

    def subscribe(self):
        subscription = Subscription("bed")
        greeting = self.serve(lambda: subscription.read(30))
        assert [type(message) for message in greeting] == [History, Status]
        return subscription


@pytest.fixture(params=["unix", "loopback"])
def bench(request, monkeypatch):
    monkeypatch.setattr(address, "UNIX", request.param == "unix")
    bench = Bench()
    yield bench
    bench.server.close([], Bye("finished", ""))
    bench.listener.close()


def test_any_command_reaches_the_engine_and_its_refusal_the_client(bench):
    reply = bench.serve(lambda: request("threshold", {"rule": "smr ✓", "value": 4.5}))
    assert reply == Reply(True, [MarkEvent(0, "threshold")], made.status())
    with pytest.raises(InputError, match="not so"):
        bench.serve(lambda: request("wrong"))
    bench.serve(lambda: request("status"))
    assert [(c.name, c.arguments) for c in bench.commands] == [("threshold", {"rule": "smr ✓", "value": 4.5})]


def test_a_bad_request_is_refused_in_a_line_and_the_next_is_served(bench):
    noise = random.Random(0)
    lines = [
        b"",
        b"status",
        b"[]",
        b"{}",
        b'{"command": 3}',
        b'{"command": "ack", "arguments": []}',
        b"\xff\xfe",
    ]
    lines += [b'{"command": "\xff"}', b'{"command": "mark", "arguments": {"text": "\\ud800"}}']
    lines += [b'{"command": "ack", "arguments": {"a": ' + b"[" * 30000 + b"]" * 30000 + b"}}"]
    lines += [noise.randbytes(50).replace(b"\n", b"") for _ in range(20)]
    for line in lines:
        reply = bench.raw(line + b"\n")
        assert reply["ok"] is False
        assert "cannot be read" in reply["error"]
    assert "limit of 65536" in bench.raw(b" " * LONGEST_REQUEST)["error"]
    with pytest.raises(InputError, match="limit of 65536"):
        request("mark", {"text": "x" * LONGEST_REQUEST})
    assert bench.commands == []
    assert bench.serve(lambda: request("ack")).ok


def test_the_loopback_port_serves_only_those_who_can_read_its_file(bench):
    for token in (b"", b', "token": "guess"'):
        assert bench.raw(b'{"command": "ack"' + token + b"}\n")["ok"] is address.UNIX
    assert len(bench.commands) == 2 * address.UNIX


def test_clients_that_say_nothing_do_not_lock_others_out(bench):
    silent = []
    for _ in range(3 * server.MOST_CLIENTS):
        silent.append(address.connect("bed", 30)[0])
        bench.server.poll()
    assert bench.serve(lambda: request("ack")).ok
    for connection in silent:
        connection.close()


def test_a_subscriber_that_froze_is_told_what_it_missed_and_costs_another_nothing(bench):
    with bench.subscribe() as frozen, bench.subscribe() as lively:
        heard = []
        for number in range(400):
            bench.server.publish([MarkerEvent(number, "x" * 50_000)])
            heard += bench.serve(lambda: lively.read(30))
        assert [message.t for message in heard] == list(range(400))
        late = []
        while not late or not isinstance(late[-1], Status):
            late += bench.serve(lambda: frozen.read(30))
        *markers, history, _ = late
        assert [marker.t for marker in markers] == list(range(len(markers)))
        assert history.dropped == 400 - len(markers) > 0


def test_a_subscriber_that_has_gone_is_forgotten(bench):
    bench.subscribe().close()
    for _ in range(1000):
        bench.server.publish([made.status()])
        bench.server.poll()
    assert bench.server.subscribers == []


def test_the_goodbye_comes_before_the_end_of_the_connection(bench):
    with bench.subscribe() as subscription:
        bench.server.close([], Bye("failed", "why"))
        assert subscription.read(30) == [Bye("failed", "why")]
        with pytest.raises(NotRunning):
            subscription.read(30)


def test_a_daemon_that_does_not_answer_is_told_from_one_that_is_not_there(bench):
    with pytest.raises(NotRunning, match="does not answer"):
        request("ack", timeout=0.05)
    bench.serve(lambda: request("mark"))
    assert [command.name for command in bench.commands] == ["mark"]
    with pytest.raises(NotRunning, match="no monitor named 'bad' is running; running now: bed"):
        request("status", name="bad")
