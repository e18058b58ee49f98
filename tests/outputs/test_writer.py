import os
import threading

import pytest

from alphamon.outputs import writer
from alphamon.outputs.writer import Writer

LINES = [b"%99d\n" % number for number in range(5000)]


@pytest.fixture
def pipe(monkeypatch):
    monkeypatch.setattr(writer, "MOST_BYTES", 10_000)
    read, write = os.pipe()
    with os.fdopen(read, "rb") as reader, os.fdopen(write, "w") as stream:
        yield reader, stream


def drain(reader, stream, out):
    def close():
        out.close(lambda: 60)
        stream.close()

    threading.Thread(target=close).start()
    return reader.readlines()


@pytest.mark.parametrize("blocking", [True, False])
def test_a_lossless_writer_keeps_all_and_says_that_it_is_behind(pipe, blocking):
    os.set_blocking(pipe[1].fileno(), blocking)
    out, lines = Writer(pipe[1], lambda count: b"!\n", lossless=True), []
    while not (len(lines) > 5000 and out.behind):
        out.put(line := LINES[len(lines) % 5000])
        lines.append(line)
    assert drain(*pipe, out) == lines


def test_dropped_lines_are_whole_and_counted_in_their_place(pipe):
    out = Writer(pipe[1], lambda count: b"-%d\n" % count)
    for line in LINES:
        out.put(line)
    expected = 0
    for number in map(int, drain(*pipe, out)):
        assert number < 0 or number == expected
        expected += -number if number < 0 else 1
    assert expected == len(LINES)
    assert 0 < out.dropped < len(LINES)


def test_closing_gives_up_on_a_reader_that_takes_nothing(pipe):
    out = Writer(pipe[1], lambda count: b"!\n")
    out.put(b"".join(LINES))
    assert not out.close(lambda: 0.1)
    pipe[0].close()
    assert out.close(lambda: 60)
    assert isinstance(out.error, BrokenPipeError)
