"""Merges the flags of ``alphamon train`` into its protocol, which alone decides what the engine does."""

from pathlib import Path
from typing import Any

import msgspec

from alphamon.analysis.resting.iaf_result import read_iaf
from alphamon.analysis.sessions.allocation import subject_name, token_of
from alphamon.analysis.sessions.sham import sham_from
from alphamon.engine.protocol import Protocol, amend, load_protocol, protocol_to_dict
from alphamon.errors import InputError
from alphamon.terms.bands import IAF_RANGE


def chosen_protocol(
    name: str, *, sham: Path | None = None, allocation: Path | None = None, **choices: Any
) -> Protocol:
    """`choices` are the other flags by name; None leaves the protocol's own setting."""
    protocol = load_protocol(name)
    if protocol.training is None:
        raise InputError(
            f"protocol {protocol.name} has no [training] table; 'alphamon protocols' lists those that do"
        )
    settings = protocol_to_dict(protocol)["training"]
    for flag, value in choices.items():
        if value is not None:
            _choose(settings, flag, value)
    protocol = amend(protocol, training=settings)
    if allocation and not (sham and settings["subject"]):
        raise InputError("--allocation needs --subject, and --sham SESSION whichever the arm; give both")
    if sham and protocol.training:
        entry = token_of(allocation, settings["subject"]) if allocation else ()
        control = sham_from(sham, protocol.training, *entry)
        protocol = amend(protocol, training={"control": msgspec.to_builtins(control)})
    return protocol


def _iaf(text: str) -> float:
    hz, (lowest, highest) = read_iaf(text), IAF_RANGE
    if not lowest <= hz <= highest:
        raise InputError(f"--iaf {text} is {hz:g} Hz; training takes {lowest:g} to {highest:g} Hz")
    return round(hz, 2)


def _choose(settings: dict[str, Any], flag: str, value: Any) -> None:
    match flag:
        case "subject":
            settings["subject"] = subject_name(value)
        case "check":
            settings["check"] = value
        case "seed":
            settings["seed"] = value if settings["seed"] is None else settings["seed"]
        case "baseline":
            settings["blocks"][0]["duration"] = value
        case "iaf":
            settings["iaf"] = _iaf(value)
        case "direction" if settings["rules"]:
            settings["rules"][0]["direction"] = value
        case "target":
            settings["thresholds"]["target"] = value
        case "delay" | "display":
            settings["feedback"][flag] = value
        case "event" if settings["mode"] == "erd":
            settings["erd"]["markers"] = list(value)
        case _:
            raise InputError(f"--{flag} has no meaning in the mode {settings['mode']!r}; leave it out")
