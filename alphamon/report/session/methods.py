"""The methods of a training session in words, and the items of the CRED-nf checklist that software can know."""

from alphamon.analysis.sessions.delay import Delay, Lag
from alphamon.analysis.sessions.training import SessionSummary
from alphamon.terms.displays import DISPLAYS
from alphamon.terms.events import ThresholdEvent
from alphamon.text import clock, listing

NOT_KNOWN = (
    "Only you can report the rest: pre-registration and sample size, who was blind and whether that held, "
    "psychosocial factors, the strategies used, group comparisons, behavioural outcomes, and data sharing."
)


def delay_words(delay: Delay) -> str:
    def lag(found: Lag) -> str:
        return f"{1000 * found.seconds:.0f} ms (r = {found.correlation:.2f})"

    if delay.value is None:
        return "The delay could not be measured: there was too little clean feedback, or too little change in it."
    level = f", and the smoothed level by {lag(delay.level)}" if delay.level else ""
    return (
        f"The measure lagged the same measure taken with hindsight by {lag(delay.value)}{level}; "
        "the amplifier, its link, the screen and the sound card add delays of their own."
    )


def _signal(summary: SessionSummary, name: str) -> str:
    settings, calibrated = summary.settings, summary.calibrated
    signal, edges = settings.signals[name], calibrated.bands if calibrated else settings.bands(settings.iaf)
    bands = [
        "{:g}-{:g} Hz".format(*edges[part]) if part in edges else "a band around the alpha frequency"
        for part in signal.parts(name)
    ]
    if settings.mode == "erd":
        reference = "{:g} to {:g} s".format(*settings.erd.reference)
        return f"power at {bands[0]} after each marker, in percent change from that at {reference}"
    words = signal.kind.words.format(*bands)
    if not (signal.around_iaf and calibrated):
        return words
    iaf = calibrated.iaf_hz
    return f"{words} (alpha frequency {iaf:g} Hz)" if iaf else f"{words} (no alpha peak was found)"


def _feature(summary: SessionSummary) -> str:
    settings, montage = summary.settings, summary.protocol.montage
    references: dict[object, str] = {"none": "the recording reference", "average": "the average reference"}
    reference = references.get(montage.reference) or listing(montage.reference)
    place = f"{'the spatial filter ' * bool(montage.weights)}{listing(summary.channels)} against {reference}"
    updates = f"{summary.plan.updates if summary.plan else 0:.0f} times a second"
    if settings.mode == "scp":
        return (
            f"The measure was the mean potential of the last {summary.engine.shift_seconds:g} s at {place}, "
            f"less that of the {settings.scp.baseline:g} s before the cue and less the electrodes' drift, "
            f"taken {updates}."
        )
    feedback = settings.feedback
    return (
        f"The measure was {_signal(summary, summary.rule.signal)} at {place}. Envelopes came {updates} from a "
        f"complex FIR filter of {feedback.delay + summary.engine.filter_seconds:g} s, fitted to the baseline's "
        f"spectrum for a delay of {1000 * feedback.delay:.0f} ms."
    )


def _artefacts(summary: SessionSummary) -> str:
    settings, watched = summary.settings, summary.plan and summary.plan.watched
    mains = summary.protocol.montage.mains or summary.session.info.mains
    eyes = "no other channel watched the eyes"
    if watched:
        eyes = f"the eyes were also watched at {listing(watched)}"
    text = (
        f"Mains was notched at {f'{mains:g}' if mains else '50 and 60'} Hz. Reward was blocked by muscle (RMS "
        f"above {summary.engine.muscle_from_hz:g} Hz over {settings.artefacts.muscle:g} times the baseline's lower "
        f"quartile), by slow waves (over {settings.artefacts.blink:g} times) and by lost signal, until "
        f"these had left the filter; {eyes}."
    )
    if weights := summary.calibrated and summary.calibrated.eye_weights:
        fitted = f"regressed out (weights {listing(f'{weight:.3f}' for weight in weights)})"
        limit = settings.scp.eye_limit * (1 if any(weights) else summary.engine.unfitted_share)
        treated = fitted if any(weights) else "not corrected"
        text += f" Eye movement was {treated}, and blocked feedback beyond {limit:g} µV."
    return text


def _schedule(summary: SessionSummary) -> str:
    settings, feedback = summary.settings, summary.settings.feedback
    target = (
        f"{settings.thresholds.target:.0%} of {'trials cut from ' * settings.in_trials}the clean baseline"
    )
    rules = " and ".join(
        f"{_signal(summary, rule.signal) if k else 'the measure'} {'above' if rule.direction == 'up' else 'below'} "
        + (f"a fixed {rule.threshold:g}" if rule.threshold else "its threshold")
        for k, rule in enumerate(settings.rules)
    )
    point = {
        "continuous": f"A point took {feedback.hold:g} s with {rules}, less any time without; "
        f"{feedback.pause:g} s then passed before the next began.",
        "spindles": f"A point was given once for each run of {feedback.hold:g} s or more with {rules}.",
        "scp": f"A point was given for each trial whose mean shift over {settings.scp.active:g} s passed the "
        f"threshold in the cued direction; {settings.scp.transfer_share:.0%} of trials showed only their result.",
        "erd": "A point was given for each trial with {} on average at {:g} to {:g} s.".format(
            rules, *settings.erd.active
        ),
    }[settings.mode]
    moves = [event.by for event in summary.log.of(ThresholdEvent)]
    return (
        f"{point} Thresholds were aimed at paying {target} "
        f"(later moves: {moves.count('step')} between blocks, {moves.count('hand')} by hand)."
    )


def _modality(summary: SessionSummary) -> str:
    feedback, extras = summary.settings.feedback, summary.session.manifest.extras
    seen = DISPLAYS.get(feedback.display)
    parts = [seen.words] if seen and extras.get("view", "window") == "window" else []
    parts += ["a tone with a chime for each point"] if feedback.sound and extras.get("sound", True) else []
    parts += ["a stream to another program"] if extras.get("streamed") else []
    given = (
        f"Feedback was set to be {' and '.join(parts)}." if parts else "No display or sound was switched on."
    )
    return f"{given} Blocks: {listing(f'{block.kind} {clock(round(block.duration))}' for block in summary.blocks)}."


def control_words(summary: SessionSummary) -> str:
    control = summary.settings.control
    sham = "another session's feedback, blocked by the trainee's own artefacts"
    if control is None:
        return "The feedback was the trainee's own, with no control condition."
    if not control.token:
        return f"The feedback was a sham: {sham}. The operator knew this."
    chosen = (
        f"A concealed allocation (trial {control.trial}) chose between the trainee's own feedback and {sham}."
    )
    if summary.withheld:
        return f"{chosen} It has not been unblinded here."
    return f"{chosen} It was unblinded on {summary.unblinded}: the feedback was {summary.arm}."


def checklist(summary: SessionSummary, delay: Delay) -> list[tuple[str, str, str]]:
    """Each item's number, its subject, and the answer. Joined, the answers are the methods paragraph."""
    info, software = summary.session.info, summary.session.manifest.software
    told = dict.fromkeys(block.start.instruction for block in summary.blocks if block.kind == "train")
    instruction = " ".join(f"“{text}”" for text in told if text)
    strategy = f"The instruction was: {instruction}" if instruction else "No instruction was shown."
    equipment = (
        f"EEG came from {info.name} at {info.rate:g} Hz, and was processed by alphamon "
        f"{software.get('alphamon', '')} (engine revision {summary.engine.revision}) "
        f"with the protocol {summary.protocol.name}."
    )
    return [
        ("4e", "hardware and software", equipment),
        ("4a", "the online feature", f"{_feature(summary)} {delay_words(delay)}"),
        ("3d", "online processing and artefacts", _artefacts(summary)),
        ("4b", "the reinforcement schedule", _schedule(summary)),
        ("4c", "the feedback's form", _modality(summary)),
        ("3b", "the strategy given", strategy),
        ("2a, 2b", "control and blinding", control_words(summary)),
    ]
