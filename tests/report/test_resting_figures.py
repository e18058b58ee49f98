import numpy as np
import pytest

import alphamon
from alphamon.analysis.positions import flat_positions
from alphamon.report.cohort.page import draw as draw_comparison
from alphamon.report.resting import ratios, spectrum
from alphamon.report.scalp import scalp_map
from alphamon.report.style import figure_bytes, new_figure, paper
from tests.support.rhythms import RATE, background, resting

SITES = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]


@pytest.fixture(autouse=True)
def style():
    with paper():
        yield


def test_positions_are_seen_from_above_with_the_nose_up():
    places = flat_positions(["Cz", "Fpz", "T3", "EEG T8-Ref", "Ch1"])
    np.testing.assert_allclose(places, [[0, 0], [0, 0.8], [-0.8, 0], [0.8, 0], [np.nan] * 2], atol=0.01)


@pytest.mark.parametrize("sites", [SITES, ["TP9", "AF7", "AF8", "TP10"]])
def test_a_map_shows_each_value_at_its_site_and_nothing_far_from_any(sites):
    values = np.arange(len(sites), dtype=float)
    image = scalp_map(new_figure(2).subplots(), sites, values)
    left, right, bottom, top = image.get_extent()

    def pixel(x, y):
        return round((y - bottom) / (top - bottom) * 127), round((x - left) / (right - left) * 127)

    assert [image.get_array()[pixel(*place)] for place in flat_positions(sites)] == pytest.approx(
        values, abs=0.2
    )
    assert image.get_alpha()[pixel(0, -0.95)] == 0


@pytest.mark.parametrize("sites", [["O1", "O2"], ["Fz", "Cz", "Pz", "Oz"], ["a", "b", "c", "d"]])
def test_too_few_sites_give_no_map(sites):
    assert scalp_map(new_figure(2).subplots(), sites, np.ones(len(sites))) is None


def test_ratios_are_drawn_as_maps_despite_a_dead_channel():
    data = np.array([background(10, seed) * (seed > 0) for seed in range(9)])
    figure = ratios.draw(alphamon.ratios(data, rate=RATE, labels=SITES), "name")
    assert sum(len(axes.images) for axes in figure.axes) == 18


@pytest.mark.parametrize("count", [2, 9])
def test_ratios_without_sites_are_drawn_as_bars(count):
    result = alphamon.ratios(np.array([background(10, seed) for seed in range(count)]), rate=RATE)
    bars = [bar for axes in ratios.draw(result, "name").axes for bar in axes.patches]
    sizes = {size for bar in bars for size in (bar.get_height(), bar.get_width())}
    assert {channel.tbr for channel in result.channels.values()} <= sizes


def test_a_long_stack_is_an_image():
    result = alphamon.spectrum(resting(120), rate=RATE, record_length=2, mode="single")
    (image,) = spectrum.draw(result, "name").axes[0].images
    np.testing.assert_allclose(image.get_array(), 10 * np.log10(result.stack.density))


def test_a_comparison_shows_its_means_and_a_map_of_the_effect():
    rows = [
        (np.array([background(8, 9 * k + n) for n in range(9)]), str(k), "_a" if k % 2 else "b")
        for k in range(6)
    ]
    result = alphamon.compare(rows, rate=RATE, labels=SITES, measures="tbr")
    figure = draw_comparison(result, "name")
    means = [mean.mean for mean in result.groups["b"].measures["tbr"].values()]
    assert list(figure.axes[0].containers[0].lines[0].get_ydata()) == means
    assert [text.get_text() for text in figure.legends[0].texts] == ["b (n = 3)", "_a (n = 3)"]
    assert len(figure.axes[1].images) == 1
    assert figure_bytes(figure, "png", dpi=30).startswith(b"\x89PNG")
