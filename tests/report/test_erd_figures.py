import numpy as np

from alphamon import erd_map
from alphamon.report.erd.figures import grid_cells, map_figure
from tests.support.erd import Planted


def test_panels_lie_as_on_the_scalp():
    labels = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2 X1 X2".split()  # noqa: SIM905
    cells = dict(zip(labels, map(tuple, grid_cells(labels)), strict=True))
    assert len(set(cells.values())) == len(labels)
    assert [cells[label] for label in ("T3", "C3", "Cz", "C4", "T4")] == [(k, 2) for k in range(5)]
    assert [cells[label][1] for label in ("Fp1", "Fz", "Cz", "Pz", "O1", "X1")] == list(range(6))


def test_a_map_shows_only_what_is_significant_with_erd_red_and_ers_blue():
    result = Planted(20, noise=5).rhythm(hz=10).rhythm(hz=22, factor=1.5).run(erd_map)
    image = map_figure(result).axes[0].images[0]
    assert (np.ma.getmaskarray(image.get_array()) == ~result.channels["C3"].significant).all()
    colours = image.to_rgba(image.get_array())[:, np.searchsorted(result.times, 1.5)]
    assert colours[6, 0] > 2 * colours[6, 2]
    assert colours[18, 2] > 2 * colours[18, 0]
