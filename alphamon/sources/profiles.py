"""Amplifier profiles: what a kind of hardware is known to do, from the TOML files in hardware/."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from alphamon import paths
from alphamon.errors import InputError
from alphamon.formats.calibration import relabelled
from alphamon.formats.opening import open_recording
from alphamon.formats.recording import Recording
from alphamon.sources.source import check_connection
from alphamon.terms.channels import site, standard_labels
from alphamon.terms.stream import Overrides, StreamInfo
from alphamon.text import listing
from alphamon.tomlfile import TomlTable, convert, find_toml, read_toml

VERSION = 1
_Text = Annotated[str, Meta(min_length=1, max_length=200)]
_Microvolts = Annotated[float, Meta(ge=-1e9, le=1e9)]


class Profile(TomlTable, frozen=True, kw_only=True):
    """One file of hardware/. docs/hardware.md describes the keys."""

    version: Literal[1] = 1
    name: _Text
    boards: tuple[_Text, ...] = ()
    electrodes: tuple[_Text, ...] = ()
    monitor: tuple[_Text, ...] = ()
    unit: Literal["uV", "µV", "mV", "V"] | None = None
    rails: tuple[_Microvolts, _Microvolts] | None = None
    mains: Literal[50, 60] | None = None
    dc_coupled: bool | None = None
    test_signal: bool = False
    tried: Literal["device", "emulator", "no"] = "no"
    connection: dict[str, object] = msgspec.field(default_factory=dict)

    def __post_init__(self) -> None:
        check_connection(self.connection)
        if self.rails and self.rails[0] >= self.rails[1]:
            raise ValueError(f"rails: got {list(self.rails)}; give the lower one first")
        names = [standard_labels([name])[0].casefold() for name in self.electrodes]
        if twice := [self.electrodes[i] for i, name in enumerate(names) if name in names[:i]]:
            raise ValueError(f"electrodes: {listing(twice)} is there twice; name each channel once")
        wanted = standard_labels(self.monitor)
        if names and (strange := [name for name in wanted if name.casefold() not in names]):
            raise ValueError(f"monitor: {listing(strange)} is not among the electrodes; choose from those")


def load_profile(name: str) -> Profile:
    """The profile of this name, among the user's own and then the shipped ones, or in this file."""
    path = find_toml(name, "hardware", "hardware profile")
    tables = read_toml(path)
    version = tables.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{path}: version {version} is from a later release of alphamon; upgrade it")
    return convert(tables, Profile, path)


def shipped_profiles() -> dict[str, Profile]:
    """The profiles that come with alphamon, by name. A user's file of the same name stands in for one."""
    return {path.stem: load_profile(path.stem) for path in sorted(paths.shipped("hardware").glob("*.toml"))}


def profile_for_board(board: str) -> Profile | None:
    """The profile that a BrainFlow board gets without --hardware."""
    for path in sorted(paths.shipped("hardware").glob("*.toml")):
        if board in read_toml(path).get("boards", ()):
            return load_profile(path.stem)
    return None


def with_profile(
    info: StreamInfo, profile: Profile | None, labels: Sequence[str] | None, *, trust_labels: bool = True
) -> StreamInfo:
    """`info` with the user's `labels`, and with the profile's facts wherever the source gives none.

    Labels that name sites outrank the profile's electrodes, unless they are not to be trusted.
    """
    info = relabelled(info, labels)
    if profile is None:
        return info
    named = labels is not None or (trust_labels and any(site(info.labels[i]) for i in info.eeg))
    if profile.electrodes and not named:
        if len(profile.electrodes) not in (len(info.eeg), len(info.labels)):
            raise InputError(
                f"the profile {profile.name!r} has {len(profile.electrodes)} electrodes, and {info.name} has "
                f"{len(info.eeg)} EEG channels; choose another with --hardware, or give --labels"
            )
        info = relabelled(info, profile.electrodes)
    rails = tuple(
        own or (profile.rails if kind == "eeg" else None)
        for own, kind in zip(info.rails or (None,) * len(info.kinds), info.kinds, strict=True)
    )
    preferred = tuple(label for label in standard_labels(profile.monitor) if label in info.labels)
    return replace(
        info,
        rails=rails if any(rails) else (),
        mains=profile.mains or info.mains,
        dc_coupled=info.dc_coupled if profile.dc_coupled is None else profile.dc_coupled,
        test_signal=profile.test_signal or info.test_signal,
        preferred=preferred if preferred and labels is None else info.preferred,
        device={**info.device, "hardware": msgspec.to_builtins(profile)},
    )


def open_with_profile(path: Path, overrides: Overrides, profile: Profile | None) -> Recording:
    """A recording, with the profile's facts wherever the file gives none."""
    recording = open_recording(path, overrides)
    if profile and profile.unit and recording.unit_assumed:
        recording = open_recording(path, replace(overrides, unit=profile.unit))
    recording.info = with_profile(recording.info, profile, overrides.labels)
    return recording
