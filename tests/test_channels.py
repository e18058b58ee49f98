import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphamon.errors import InputError
from alphamon.terms.channels import (
    channel_kind,
    find_channel,
    posterior_channels,
    standard_label,
    standard_labels,
)


@pytest.mark.parametrize(
    ("label", "standard"),
    [
        ("O1..", "O1"),
        ("EEG O1-Ref", "O1"),
        ("Fcz.", "FCz"),
        ("EEG FPZ-CZ", "Fpz-Cz"),
        ("RAW_TP9", "TP9"),
        ("P'8", "P'8"),
    ],
)
def test_labels_get_their_standard_spelling(label, standard):
    assert standard_label(label) == standard


@given(st.lists(st.sampled_from(["O1", "o1..", "O1#2", "", "Ch2", None]) | st.text(max_size=4), max_size=8))
def test_every_channel_gets_a_name_of_its_own_that_finds_it(labels):
    names = standard_labels(labels)
    assert [find_channel(name, names) for name in names] == list(range(len(labels)))


def test_a_site_finds_its_derivation_unless_there_are_two():
    assert find_channel("o1", ["C3-A2", "O1-A2"]) == 1
    with pytest.raises(InputError, match="could be O1-A1, O1-A2"):
        find_channel("O1", ["O1-A1", "O1-A2"])


@pytest.mark.parametrize(
    ("labels", "chosen"),
    [
        ("Fp1 Pz O1 O2 ECG", "O1 O2"),
        ("TP9 AF7 AF8 TP10 AUX", "TP9 TP10"),
        ("CP3 C3 F5 PO3 PO4", "PO3 PO4"),
        ("Fpz-Cz Pz-Oz EOG", "Pz-Oz"),
        ("Counter left", "left"),
    ],
)
def test_the_default_channels_are_the_farthest_back(labels, chosen):
    labels = labels.split()
    assert [
        labels[i] for i in posterior_channels(labels, [channel_kind(x, "EEG") for x in labels])
    ] == chosen.split()
