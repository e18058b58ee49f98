"""Whether a source can carry a protocol. It is asked at the start, rather than after the baseline."""

from alphamon.engine.protocol import Protocol
from alphamon.engine.training.settings import Training
from alphamon.errors import InputError
from alphamon.terms.bands import IAF_RANGE
from alphamon.terms.channels import site
from alphamon.terms.stream import Notice, StreamInfo
from alphamon.text import listing


def check_sites(protocol: Protocol, info: StreamInfo) -> None:
    """Refuse to train at a site that the source lacks, and suggest those of the same row, as C3 and C4 for Cz."""
    present = {label: site(label) or "" for label in info.labels}
    eeg = [info.labels[i] for i in info.eeg] or list(info.labels)
    for wanted in filter(None, map(site, () if protocol.montage.weights else protocol.montage.channels)):
        if wanted not in present.values():
            near = [label for label in eeg if _row(present[label]) == _row(wanted)][:2] or eeg[:1]
            raise InputError(
                f"protocol {protocol.name}: there is no channel {wanted!r} among {listing(eeg)}; train elsewhere, "
                f"as with --channels {','.join(near)}, or if an electrode is at {wanted}, name them with --labels"
            )


def _row(name: str) -> str:
    return name.rstrip("z0123456789")


def check_bands(settings: Training, rate: float) -> None:
    for name, (_, high) in settings.bands(settings.iaf or IAF_RANGE[1]).items():
        if high > 0.45 * rate:
            raise InputError(
                f"the band {name!r} reaches {high:g} Hz, and this source carries {0.45 * rate:g} Hz; "
                "lower the band, or sample faster"
            )


def check_slow_potentials(info: StreamInfo, watched: list[int]) -> list[Notice]:
    """Refuse a source that cannot show slow potentials, and warn of one that may not."""
    if info.dc_coupled is False:
        raise InputError(
            f"scp needs a DC-coupled amplifier, and {info.name or 'this source'} filters slow potentials out; "
            "use another amplifier or another protocol"
        )
    notices = []
    if info.dc_coupled is None:
        message = "scp needs a DC-coupled source, and this one does not say that it is. Behind a high-pass "
        notices.append(Notice("dc_coupling", message + "filter the feedback means nothing."))
    if not watched:
        message = "There is no EOG channel, so eye movements are not removed and can earn rewards. "
        notices.append(Notice("eog", message + "Add one, or name it in training.artefacts.watch."))
    elif all(info.kinds[i] != "eog" for i in watched):
        message = (
            f"No channel is marked as EOG, so {listing(info.labels[i] for i in watched)} stands in for it. "
        )
        notices.append(Notice("eog", message + "On the scalp, that takes some of the true shift out too."))
    return notices
