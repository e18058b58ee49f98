"""Events and messages for the parts that take them, with a plain value in each field that a test leaves out."""

from functools import partial

from alphamon.terms import events, messages
from alphamon.terms.alarms import Limits

plan = partial(
    events.TrainingPlan, subject=None, display="game", sound=True, mode="continuous", control="none",
    target=0.6, updates=30.0, watched=[], rules=[], blocks=[],
)  # fmt: skip
start = partial(
    events.StartEvent, t=0.0, rate=250.0, channels=["O2"], session=None, source="test", protocol="bedside",
    limits=Limits(),
)  # fmt: skip
window = partial(events.WindowEvent, t=1.0, alpha_hz=10.0, reason=None, quality="good", channels={})
spindle = partial(
    events.SpindleEvent, t=0.0, channel="O2", duration=0.5, hz=10.0, amplitude=20.0, energy=100.0
)
alarm = partial(
    events.AlarmEvent, t=0.0, name="alpha_low", state="raised", priority="high", kind="physiological",
    message="", latched=False,
)  # fmt: skip
block = partial(
    events.BlockEvent, t=0.0, index=0, name="Block", kind="train", duration=60.0, instruction="", band=None,
    thresholds={},
)  # fmt: skip
block_end = partial(
    events.BlockEndEvent, t=60.0, index=0, name="Block", kind="train", duration=60.0, complete=True, value=None,
    reward_rate=None, artefact_share=None, artefacts={}, points=0,
)  # fmt: skip
feedback = partial(
    events.FeedbackEvent, t=0.0, value=None, level=0.7, inhibited=False, why=None, rewarding=False, hidden=False,
    rules={},
)  # fmt: skip
cue = partial(events.CueEvent, t=0.0, trial=1, duration=8.0, label="up", direction="up", hidden=False)
end = partial(
    events.EndEvent, t=0.0, duration=0.0, windows=0, readings=0, alpha_hz=None, spindles=0, alarms={}, gaps=0,
    gap_seconds=0.0,
)  # fmt: skip
status = partial(
    messages.Status, t=0.0, window=None, alarms=[], sounding=None, silenced_for=0.0, limits=Limits(), notices={},
    name="test", pid=1, source="test", protocol="bedside", session=None, speed=1.0, sound="off", clock=0.0,
)  # fmt: skip
trace = partial(
    messages.Trace, t=1.0, channel="O2", signals={}, envelope=None, threshold=None, lag=0.0, open_spindle=0.0,
    spectrum=None, spectrum_step=1.0,
)  # fmt: skip
