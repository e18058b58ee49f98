import numpy as np
import pytest

from alphamon.sources.arrival import BurstWatch, RateCheck
from alphamon.terms.stream import Failure, Notice


def deliveries(rate, chunk, seconds, jitter=0.0, start=0.0, seed=0):
    times = start + np.arange(1, seconds * rate // chunk + 1) * chunk / rate
    times += np.random.default_rng(seed).exponential(jitter, len(times))
    return [(at, chunk) for at in np.maximum.accumulate(times)]


def verdicts(arrivals, declared=250):
    check = RateCheck(declared)
    return [(at, item) for at, count in arrivals for item in check.update(count, at)]


@pytest.mark.parametrize("sent", [125, 200, 225, 280, 500, 1000])
@pytest.mark.parametrize("chunk", [1, 12, 62])
def test_a_wrong_rate_is_a_fault_with_both_rates_well_before_the_first_reading(sent, chunk):
    [(at, fault)] = verdicts(deliveries(sent, chunk, 20, jitter=0.002))
    assert (fault.name, fault.active) == ("rate_mismatch", True)
    assert at < 6
    assert at * sent / 250 < 8, "the engine counts time in samples"
    assert "declares 250" in fault.message
    assert float(fault.message.split("sends ")[1].split(".")[0]) == pytest.approx(sent, rel=0.02)


def test_the_fault_ends_when_the_rates_agree_but_not_for_an_outage():
    arrivals = deliveries(500, 5, 10) + deliveries(500, 5, 10, start=15) + deliveries(250, 5, 10, start=25)
    [_, (at, fault)] = verdicts(arrivals)
    assert fault == Failure("rate_mismatch", False)
    assert 25 < at < 32


STEADY = deliveries(250, 5, 40)
HEALTHY = {
    "bursts": deliveries(250, 125, 600, jitter=0.02),
    "bursts of a second": deliveries(250, 250, 600, jitter=0.02),
    "heavy jitter": deliveries(250, 5, 600, jitter=0.08),
    "a backlog at the start": [(0, 5000), *STEADY],
    "a stall and its backlog": [(max(at, 14) if at > 10 else at, count) for at, count in STEADY],
    "a backlog made up slowly": [(max(at, 13 + (at - 10) / 1.3) if at > 10 else at, n) for at, n in STEADY],
    "an outage": [(at + 20 * (at > 10), count) for at, count in STEADY],
    "an outage at the start": [(at + 3 * (at > 0.5), count) for at, count in STEADY],
    "reads that beat with the chunks": [
        (np.ceil(at / 0.103) * 0.103, n) for at, n in deliveries(250, 25, 99)
    ],
    "a crystal that is 0.5% off": deliveries(251.25, 5, 100),
}


@pytest.mark.parametrize("case", HEALTHY)
def test_a_right_rate_is_never_a_fault(case):
    assert verdicts(HEALTHY[case]) == []


def test_a_slightly_wrong_rate_is_a_notice():
    [(_, notice)] = verdicts(deliveries(256, 8, 100, jitter=0.003))
    assert isinstance(notice, Notice)
    assert "sends 256" in notice.message


def test_bursts_are_warned_of_once_until_they_end():
    watch = BurstWatch("Cure it.")
    waits = [0.01] * 500 + [3.0] + [0.01] * 500 + [0.49, 0.005, 0.005] * 30 + [0.01] * 900
    warning, end = [notice for wait in waits for notice in watch.update(wait)]
    assert "0.5 s apart, which delays feedback. Cure it." in warning.message
    assert end == Notice("bursts", "")
