import pytest

from alphamon import paths
from alphamon.engine.protocol import load_protocol
from alphamon.errors import InputError


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        (
            "tbr",
            "target = 0.6",
            "target = 60",
            "training.thresholds.target: got 60; allowed is a number from 0.05 up to 0.95",
        ),
        ("tbr", "hold = 0.5", "hodl = 0.5", "training.feedback: unknown key 'hodl'; allowed is"),
        (
            "tbr",
            'direction = "down"',
            'direction = "less"',
            "training.rules[1].direction: got 'less'; allowed is one of",
        ),
        ("tbr", 'signal = "tbr"', 'signal = "tb"', "rules[1].signal is 'tb'; allowed are theta, beta, tbr"),
        ("tbr", "[4, 8]", "[8, 4]", "training.signals.theta: band is [8.0, 4.0]; give [low, high]"),
        (
            "tbr",
            '["theta", "beta"]',
            '["theta", "tbr"]',
            "signals.tbr uses 'tbr'; allowed are the bands theta, beta",
        ),
        ("tbr", "{ band = [4, 8] }", "{}", "training.signals.theta: give exactly one of"),
        ("tbr", "duration = 60", "duration = 5", "blocks[1].duration is 5"),
        ("tbr", 'kind = "baseline"', 'kind = "rest"', "the first block must be a 'baseline'"),
        ("smr", 'signal = "theta"', 'signal = "smr"', "has a rule already"),
        ("spindles", 'mode = "spindles"', 'subject = "x"', "training.subject belongs to one session"),
        ("spindles", 'mode = "spindles"', 'mode = "scp"', "remove signals and rules"),
        ("mu-erd", "active = [0.5, 2.5]", "active = [0.5, 9]", "training.erd: window must hold both"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_what_is_allowed(tmp_path, name, old, new, words):
    path = tmp_path / "own.toml"
    text = (paths.shipped("protocols") / f"{name}.toml").read_text(encoding="utf-8")
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError) as error:
        load_protocol(path)
    assert str(error.value).startswith(f"{path}: ")
    assert words in str(error.value)
