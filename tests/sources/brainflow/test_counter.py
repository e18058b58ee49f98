import numpy as np
import pytest

from alphamon.sources.brainflow.amplifier import COUNTING, CounterGaps

FIRMWARE_2 = np.concatenate([[0], np.repeat(np.arange(101, 201), 2)])
BOARDS = {
    "cyton": ("cyton", 250, lambda n: n % 256),
    "wifi": ("cyton_wifi", 1000, lambda n: n % 256),
    "daisy": ("cyton_daisy", 125, lambda n: 2 * n % 256),
    "ganglion 3": ("ganglion", 200, lambda n: 100 + n // 2 % 100),
    "muse": ("muse_2", 256, lambda n: (65500 + n // 12) % 65536),
    "unicorn": ("unicorn", 250, lambda n: n + 1),
}


def losses(board, rate, counter, numbers, burst=12):
    """(index, samples lost) when the samples with these numbers come in time, `burst` periods at once."""
    gaps, found, index = CounterGaps(COUNTING[board], rate), [], 0
    for turn in np.unique(numbers // burst):
        block = numbers[numbers // burst == turn]
        for at, gap in gaps.losses(counter(block).astype(float), (turn + 1) * burst / rate):
            found.append((index + at, round(gap.duration * rate)))
        index += len(block)
    return found


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("burst", [1, 12, 125])
def test_an_unbroken_counter_is_no_gap_however_the_samples_come(board, burst):
    assert losses(*BOARDS[board], np.arange(3000), burst) == []


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("lost", [12, 120, 252, 264, 708])
def test_a_skip_is_a_gap_of_the_right_length_even_past_a_wrap(board, lost):
    assert losses(*BOARDS[board], np.delete(np.arange(3000), slice(600, 600 + lost))) == [(600, lost)]


@pytest.mark.parametrize("first", [500, 560, 622])
def test_a_skip_among_ftdi_bursts_is_not_taken_for_a_wrap(first):
    assert losses(*BOARDS["cyton"], np.delete(np.arange(3000), slice(first, first + 3)), 125) == [(first, 3)]


def test_the_older_ganglion_firmware_has_no_gap_at_its_packet_zero():
    assert losses("ganglion", 200, lambda n: FIRMWARE_2[n % 201], np.arange(2000)) == []


def test_a_unicorn_has_no_gaps_when_float32_can_no_longer_count():
    assert losses("unicorn", 250, lambda n: (n + 2**24 - 100).astype(np.float32), np.arange(1000)) == []


def test_a_spoiled_counter_byte_does_not_move_time_by_a_second():
    found = losses("cyton", 250, lambda n: np.where(n == 600, n + 9, n) % 256, np.arange(1000))
    assert 0 < sum(count for _, count in found) <= 10


def test_a_counter_that_stands_still_tells_nothing():
    assert losses("cyton", 250, np.zeros_like, np.arange(1000)) == []
