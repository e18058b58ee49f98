from types import SimpleNamespace

import numpy as np
from scipy import signal

from alphamon.cli.train import _Cues
from alphamon.engine.engine import Engine
from alphamon.sources.simulated.trainee import CueFollower, Trainee
from alphamon.terms.events import TrialEvent
from tests.support.training import protocol


def test_block_sizes_do_not_matter():
    whole, parts = Trainee("mover", seed=3).read(3000), Trainee("mover", seed=3)
    assert np.array_equal(whole, np.concatenate([parts.read(count) for count in (1, 0, 7, 992, 2000)]))


def test_only_the_learner_s_theta_falls_over_the_days():
    def theta(name, day):
        freqs, power = signal.welch(Trainee(name, channels=["Cz"], seed=day).read(250 * 45)[:, 0], 250)
        return power[(freqs >= 4) & (freqs < 8)].sum()

    assert theta("learner", 30) / theta("learner", 0) < 0.6 < theta("nonlearner", 30) / theta("nonlearner", 0)


def test_blinks_show_on_the_eog():
    trainee = Trainee("learner")
    blink = round(250 * trainee.truth(45).artefacts[0].t)
    assert trainee.read(250 * 45)[blink : blink + 100, trainee.info.kinds.index("eog")].max() > 150


def test_the_demo_s_trainee_answers_the_cues_of_scp():
    trainee, trials = Trainee("learner"), []
    follower = CueFollower(SimpleNamespace(info=trainee.info, read=lambda _: [trainee.read(50)]))
    engine, cues = Engine(protocol("scp"), trainee.info), _Cues(follower)
    engine.start()
    while engine.t < 41:
        cues.send(events := engine.feed(*follower.read(0)))
        trials += [event for event in events if isinstance(event, TrialEvent)]
    assert [(trial.success, abs(trial.value) > 10) for trial in trials] == [(True, True)] * 2
