import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
from alphamon.formats.recording import Annotation, GapSpan
from alphamon.sessions.recorder import Recorder
from alphamon.terms.stream import Command, Edition, Gap, Marker, Overrides
from tests.support import events as made
from tests.support.sessions import store, stream


@pytest.mark.parametrize("name", ["", "signal.xdf"])
def test_a_session_is_a_recording_with_gaps_and_annotations(tmp_path, name):
    truth = np.random.default_rng(0).normal(0, 20, (1000, 2))
    items = [Gap(0.1), truth[10:333], Marker("T1", -0.5), truth[333:400], Gap(1), Gap(0.5)]
    store(tmp_path, stream(), [*items, Command("mark", {"text": "woke"}), truth[550:990], Gap(0.1)])
    truth[:10] = truth[400:550] = truth[990:] = np.nan
    recording = pickle.loads(pickle.dumps(open_recording(tmp_path / name)))
    assert recording.gaps == [GapSpan(0, 10), GapSpan(400, 150), GapSpan(990, 10)]
    assert recording.annotations == [Annotation(2.83, "T1"), Annotation(5.5, "woke")]
    for start, stop in np.sort(np.random.default_rng(1).integers(0, 1100, (100, 2))).tolist():
        np.testing.assert_array_equal(recording.read(start, stop, [1, 0]), truth[start:stop, ::-1])
    np.testing.assert_array_equal(np.concatenate(list(recording.blocks(7))), truth)


def test_training_blocks_are_annotations(tmp_path):
    recorder = Recorder(tmp_path, stream(), {"training": {"subject": "a"}}, Edition())
    recorder.add(np.zeros((500, 2)), [made.block(t=1.0, name="baseline")])
    recorder.close()
    assert open_recording(tmp_path).annotations == [Annotation(1, "block: baseline", 4)]


def test_a_session_without_samples_is_refused(tmp_path):
    with pytest.raises(InputError, match="no samples"):
        open_recording(store(tmp_path, stream(), [Gap(3)]))


@pytest.mark.parametrize("as_released", [False, True])
def test_labels_answer_the_note_that_doubts_them_and_no_other(tmp_path, as_released):
    notes = ("The rate was assumed.", "Give --labels." if as_released else "Nothing names the channels.")
    store(tmp_path, replace(stream(), notes=notes, labels_note=notes[1]), [np.zeros((500, 2))])
    if as_released:
        manifest = json.loads((tmp_path / "session.json").read_text())
        del manifest["stream"]["labels_note"]
        (tmp_path / "session.json").write_text(json.dumps(manifest))
    assert open_recording(tmp_path).info.notes == notes
    assert open_recording(tmp_path, Overrides(labels=["C3", "C4"])).info.notes == notes[:1]
