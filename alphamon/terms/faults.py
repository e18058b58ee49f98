"""What can be wrong with a stretch of signal, and why there can be no reading.

A fault's name is the `quality` of a window, and the `why` of feedback.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """How one state of the signal is put to people."""

    title: str
    group: str
    """What a report counts it under."""
    cause: str
    """A clause that says why the signal cannot be used."""
    advice: str
    hint: tuple[str, str] = ("A sensor needs help", "It is not your fault. Ask your helper.")
    """For a child who gets no reward: what to do, and why."""


FAULTS = {
    "good": Fault("Good", "Good", "", ""),
    "hum": Fault("Mains hum", "Mains hum", "", "It is filtered out. Moving power cables away may help."),
    "blink": Fault(
        "Eye movement",
        "Blink or movement",
        "blinks or eye movements hide the EEG",
        "Keep the eyes still, or use an electrode farther from them.",
        ("Keep your eyes calm", "Blinks hide your brain waves."),
    ),
    "muscle": Fault(
        "Muscle tension",
        "Muscle",
        "muscle tension hides the EEG",
        "Help the person relax the jaw and neck.",
        ("Let your face go soft", "Tight muscles hide your brain waves."),
    ),
    "movement": Fault(
        "Movement",
        "Blink or movement",
        "there is much movement, or an electrode is loose",
        "Check the person and the electrodes.",
        ("Sit still, like a statue", "Wiggles hide your brain waves."),
    ),
    "flat": Fault(
        "Flat signal",
        "Electrode off or flat",
        "the electrodes give a flat signal",
        "Check the person, then that the electrodes are on and plugged in.",
    ),
    "railed": Fault(
        "Electrode off",
        "Electrode off or flat",
        "an electrode seems to be off",
        "Press it back on, and check the reference electrode.",
    ),
    "implausible": Fault(
        "Not EEG",
        "Missing or invalid",
        "it repeats itself as no brain does",
        "Check that the electrode is on, and that the source is not stuck.",
    ),
    "nan": Fault(
        "Invalid samples",
        "Missing or invalid",
        "the device sends invalid samples",
        "Check the device and its battery.",
    ),
    "gap": Fault(
        "Samples missing",
        "Missing or invalid",
        "samples keep getting lost",
        "Check that the amplifier is on, charged and near its receiver.",
    ),
    "rate_mismatch": Fault(
        "Wrong rate",
        "Missing or invalid",
        "samples come at another rate than the source states",
        "Give the true one with --rate.",
    ),
}
"""From the mildest to the worst. Kernels use a fault's place in this table as its code."""
NAMES = tuple(FAULTS)
GOOD, HUM, BLINK, MUSCLE, MOVEMENT, FLAT, RAILED, IMPLAUSIBLE, NAN, GAP, RATE_MISMATCH = range(len(NAMES))
USABLE = NAMES[: HUM + 1]
"""Under these, the signal's numbers can be used."""
NO_SIGNAL = NAMES[FLAT:]
"""Under these there is nothing to measure, not even an artefact."""


def fault_named(name: str) -> Fault:
    """The row of a fault, which may be a later release's."""
    return FAULTS.get(name) or Fault(name.replace("_", " ").capitalize(), FAULTS["nan"].group, "", "")


REASONS = {
    "starting": ("starting", "Starting: a reading takes a few seconds"),
    "no_rhythm": ("no alpha rhythm", "No alpha rhythm is seen"),
    "suppressed": ("almost no EEG", "There is almost no EEG"),
    "poor_signal": ("poor signal", "The signal is too poor to read"),
    "no_signal": ("no signal", "No signal from the amplifier"),
    "rate_mismatch": ("wrong sample rate", "The source's sample rate is wrong"),
}
"""Why a window has no alpha frequency: in brief, and as a sentence."""


def reason_words(reason: str, *, sentence: bool = False) -> str:
    return REASONS[reason][sentence] if reason in REASONS else reason.replace("_", " ")
