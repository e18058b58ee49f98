"""Every named range of frequencies, in Hz."""

from typing import TypeAlias

Band: TypeAlias = tuple[float, float]

ALPHA: Band = (8.0, 13.0)
BANDS: dict[str, Band] = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": ALPHA,
    "low_beta": (13.0, 18.0),
    "high_beta": (18.0, 30.0),
    "gamma": (35.0, 45.0),
}
"""The bands whose power is given (Šverko et al. 2020). Each includes its lower edge, and not its upper."""
TBR_BETA: Band = (13.0, 21.0)
"""The default of one more band, `beta`: that of the theta/beta ratio, which the paper leaves open."""
POWERS = (*BANDS, "beta")

RHYTHM: Band = (5.5, 14.0)
"""Where a person's dominant rhythm is looked for, slowed or not."""
IAF_RANGE: Band = (7.0, 14.0)
"""Where the individual alpha frequency is looked for at rest (Vogels 2005)."""
TRIAL_IAF_RANGE: Band = (6.0, 13.0)
"""Where it is looked for in the trials of a task (Vogels 2005)."""
USUAL_IAF = 10.0
REACTIVE_RANGES: dict[str, Band] = {"theta": (3.0, 7.0), "alpha": (7.0, 14.0), "beta": (16.0, 24.0)}
"""Where each rhythm's most reactive 2 Hz is looked for (Chládek)."""

ACTIVITY: tuple[Band, ...] = ((2.0, 4.0), BANDS["theta"], ALPHA, (13.0, 25.0))
"""Delta, theta, alpha and beta as the alarms weigh them: drift lies under the first, and muscle over the last."""
DOMINANT: Band = (1.0, 30.0)
"""Where the dominant frequency and the spectral edge are looked for."""

SLOW_WAVE_BELOW = 4.0
"""Blinks and movement lie under this."""
MUSCLE: Band = (30.0, 100.0)
"""With a top of 80, weak muscle passes the gate and earns rewards nearly twice as often."""
