import copy
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRectF, Qt

from alphamon.sources.simulated.scenarios import Artefact, Scenario
from alphamon.terms.displays import DISPLAYS, Display
from alphamon.terms.events import BlockEndEvent, ErdEvent
from alphamon.terms.faults import fault_named
from alphamon.terms.stream import Command, Gap, Marker
from alphamon.ui.games import Play
from alphamon.ui.games.dragon import view
from alphamon.ui.games.dragon.scenery import Scenery
from alphamon.ui.games.dragon.scenes import SCENES
from alphamon.ui.games.dragon.world import FRIENDS, World
from alphamon.ui.paint import rendered
from alphamon.ui.training.lesson import Lesson
from alphamon.ui.training.practitioner import Practitioner
from alphamon.ui.training.show import Show
from alphamon.ui.training.stage import Stage, notice, veil
from tests.support.bench import Bench, short_protocol
from tests.support.widgets import answer, pixels, shown_text

FRAME = 0.04


class Trainee:
    """A session and what its trainee sees, with no practitioner's window."""

    def __init__(self, qtbot, protocol="smr", scenario="resting", **training):
        self.bench = Bench(scenario, short_protocol(protocol, **training))
        self.lesson = Lesson(self.bench.state)
        self.show = Show(self.lesson)
        self.stage = Stage(self.show)
        qtbot.addWidget(self.stage)
        self.stage.resize(480, 270)

    def play(self, seconds, each=lambda: None):
        self.bench.run(seconds, FRAME, lambda: (self.show.step(self.bench.now), each()))

    def go_to(self, t):
        self.bench.run(t - round(self.bench.now) - 1)
        self.play(1)


def test_the_world_grows_with_points_and_each_block_has_its_own_scene(qtbot):
    trainee = Trainee(qtbot, "alpha")
    show = trainee.show
    trainee.go_to(31)
    first = show.game.title
    assert (show.act, show.game.world.joined) == ("train", [])
    trainee.play(31)
    points = trainee.bench.state.last(BlockEndEvent).points
    assert show.partying
    assert points == show.game.world.stars > 3
    assert len(show.game.world.joined) >= 2
    assert notice(show)[0].startswith(f"{points} stars")
    trainee.go_to(71)
    assert show.game.title != first
    assert show.game.world.growth < 0.1


def test_a_game_is_a_folder_and_a_row(qtbot, monkeypatch):
    class Tower:
        title = "The tower"

        def __init__(self, number, start):
            self.played = 0.0

        def step(self, dt, play):
            self.played += dt

        def draw(self, p, width, scale, moment, age):
            p.fillRect(QRectF(0, 0, width, 900), "red" if moment == "playing" else "blue")

    monkeypatch.setitem(sys.modules, "alphamon.ui.games.tower", SimpleNamespace(GAME=Tower))
    monkeypatch.setitem(DISPLAYS, "tower", Display("Tower", "a tower", game="tower"))
    trainee = Trainee(qtbot)
    trainee.show.display = "tower"
    trainee.go_to(32)
    trainee.play(1)
    assert notice(trainee.show)[0] == "The tower"
    assert trainee.show.game.played > 1
    assert tuple(pixels(trainee.stage)[135, 240]) == (255, 0, 0)


def test_without_reward_nothing_is_found_and_with_it_everything():
    idle, busy = World(Play()), World(Play())
    for frame in range(600):
        idle.step(FRAME, Play(0.1), 900)
        busy.step(FRAME, Play(0.9, True, frame // 20, min(frame / 500, 1)), 900)
    assert (len(idle.joined), len(busy.joined)) == (0, FRIENDS)
    assert busy.distance > 4 * idle.distance
    assert 3 * len(idle.sprouts) < len(busy.sprouts) < 200
    assert busy.y < idle.y - 300


def test_pip_answers_in_the_first_frame_and_is_not_thrown_about():
    world, heights = World(Play()), []
    rest = world.y
    world.step(1 / 60, Play(1.0, True), 900)
    assert rest - world.y > 15
    assert world.shine > 0.15
    for frame in range(300):
        world.step(1 / 60, Play(frame // 10 % 2), 900)  # from end to end, three times a second
        heights.append(world.y)
    assert np.ptp(heights[-60:]) < 130


@pytest.mark.parametrize("display", DISPLAYS)
def test_nothing_flashes(qtbot, display):
    """No half of the screen, nor the bar's middle, changes its luminance by a tenth and back thrice a second."""
    trainee, levels = Trainee(qtbot, "tbr"), []
    trainee.show.display = display
    trainee.stage.resize(160, 90)
    trainee.go_to(32)
    trainee.play(7)

    def measure():
        luminance = (pixels(trainee.stage) / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]
        middle = luminance[30:56, 70:90] if display == "bar" else luminance[:, 40:120]
        levels.append([luminance[:45].mean(), luminance[45:].mean(), middle.mean(), trainee.show.rewarded])

    trainee.play(2, measure)
    levels = np.array(levels)
    assert np.count_nonzero(np.diff(levels[:, 3])) >= 4
    assert np.abs(levels[4:, :3] - levels[:-4, :3]).max() < 0.1


@pytest.mark.parametrize("display", DISPLAYS)
@pytest.mark.parametrize("t", [10, 110], ids=["baseline", "transfer"])
def test_baseline_and_transfer_show_nothing_of_the_signal(qtbot, display, t):
    trainee = Trainee(qtbot, scenario=Scenario(name="x", artefacts=[Artefact("muscle", t + 1, 3)]))
    trainee.show.display = display
    trainee.go_to(t)
    before = pixels(trainee.stage)
    trainee.play(2)
    assert trainee.lesson.status.why == "muscle"
    after = pixels(trainee.stage)
    assert (before != after).any()  # the clock, in the top corner
    np.testing.assert_array_equal(before[36:], after[36:])
    np.testing.assert_array_equal(before[:, :400], after[:, :400])


def test_the_trainee_is_told_why_there_is_no_reward(qtbot):
    trainee = Trainee(qtbot, scenario=Scenario(name="x", artefacts=[Artefact("muscle", 40, 2)]))
    show = trainee.show
    trainee.go_to(39)
    trainee.play(2)
    assert (fault_named(show.hint).hint[0], show.rewarded) == ("Let your face go soft", False)
    assert pixels(trainee.stage)[230, 240].min() > 220  # the pale card
    trainee.play(5)
    assert show.hint_opacity < 0.01
    for _ in range(30):  # the source falls silent
        trainee.bench.wait(FRAME)
        show.step(trainee.bench.now)
    assert (fault_named(show.hint).hint[0], show.rewarded) == ("A sensor needs help", False)


def test_scp_moves_the_way_of_its_cue(qtbot):
    trainee, seen = Trainee(qtbot, "scp"), set()
    show, lesson = trainee.show, trainee.lesson

    def look():
        if show.visible and show.cue_opacity > 0.99 and lesson.feedback.level > 0.3:
            seen.add((show.cue.direction, show.height > 0.5))

    for start in (31, 71):
        trainee.go_to(start)
        trainee.play(28, look)
    assert seen == {("up", True), ("down", False)}


def test_the_erd_curve_builds_up(qtbot):
    trainee = Trainee(qtbot, "mu-erd")
    trainee.go_to(34)
    pictures = []
    for trial in (1, 2):
        trainee.bench.feed(Marker("left"))
        trainee.play(1)
        assert trainee.show.cue_opacity > 0.9
        trainee.bench.run(7)
        trainee.play(1)
        assert trainee.bench.state.last(ErdEvent).trials == trial
        pictures.append(pixels(trainee.stage)[130:200, 270:460])
    assert ((pictures[0][:, :, 1] > 150) & (pictures[0][:, :, 0] < 120)).sum() > 50  # its green line
    assert (pictures[0] != pictures[1]).any()


@pytest.mark.parametrize("scene", SCENES, ids=lambda scene: scene.name)
def test_every_scene_changes_as_it_grows(qapp, scene):
    pictures = []
    for growth in (0, 1):
        world, scenery = World(Play(growth=growth)), Scenery(scene, 1600, 0.2)
        world.step(0.1, Play(0.8, True, 1, growth), 900)

        def draw(p, world=world, scenery=scenery):
            view.draw_backdrop(p, scenery, world)
            view.draw_flight(p, scenery, world)
            view.draw_party(p, scenery, world, 3)

        pictures.append(rendered(QRectF(0, 0, 1600, 900), 0.2, draw).toImage())
        assert all(pictures[-1].pixelColor(x, y).alpha() == 255 for x in (0, 160, 319) for y in range(180))
    assert len(scene.friends) == FRIENDS
    assert pictures[0].pixel(250, 60) != pictures[1].pixel(250, 60)


@pytest.fixture
def session(qtbot):
    bench = Bench("resting", short_protocol("smr", check=True, subject="<b>Zoë</b>"))
    bench.run(3)
    return bench, bench.open(Practitioner, qtbot)


def into_training(bench, window):
    window.start.click()
    bench.window = None
    bench.run(34)
    bench.window = window
    bench.run(1)
    window.next_frame(bench.now)


def test_the_practitioner_checks_starts_pauses_and_skips(session):
    bench, window = session
    assert window.banner.headline.title == "Electrode check"
    assert window.electrodes.channels == {"Cz": "good"}
    assert "What <b>Zoë</b> sees" in shown_text(window)
    into_training(bench, window)
    assert window.banner.headline.title == "Training 1  ·  0:25 left"
    window.pause.click()
    bench.run(2)
    assert (window.pause.text(), window.banner.headline.title) == (
        "Resume",
        "Paused: Training 1  ·  0:25 left",
    )
    window.pause.click()
    window.skip.click()
    answer(window, "End the block")
    assert window.lesson.act == "rest"
    bench.finish("stopped")
    assert window.banner.headline.title == "Session stopped"
    window.grab()


def test_a_refused_baseline_says_why(qtbot):
    spoiled = Scenario(name="x", artefacts=[Artefact("loose", 2, 27, ("Cz",))])
    bench = Bench(spoiled, short_protocol("smr", check=True))
    bench.feed(Command("skip"))
    bench.run(32)
    window = bench.open(Practitioner, qtbot)
    assert "refused" in window.notices.text()
    assert window.start.isVisible()


def test_thresholds_move_by_button_by_number_and_by_drag(session, qtbot):
    bench, window = session
    into_training(bench, window)
    card = window.rules[0]

    def threshold():
        bench.run(0.2, 0.2)
        return bench.engine.status().training.thresholds["smr"]

    first = threshold()
    card.easier.click()
    assert threshold() < first
    card.threshold.selectAll()
    qtbot.keyClicks(card.threshold, "2.5\r")
    assert threshold() == 2.5
    window.grab()
    plot, button = card.plot, Qt.MouseButton.LeftButton
    grip = plot.mapFromScene(plot.view.mapViewToScene(plot.line.pos())) - QPoint(100, 0)
    qtbot.mouseMove(plot.viewport(), grip)
    qtbot.mousePress(plot.viewport(), button, pos=grip)
    for rise in (6, 12):
        qtbot.wait(15)  # pyqtgraph drops moves that come faster
        qtbot.mouseMove(plot.viewport(), grip - QPoint(0, rise))
    qtbot.mouseRelease(plot.viewport(), button, pos=grip - QPoint(0, 12))
    assert threshold() > 2.7


def test_the_dimmer_lets_clicks_through_and_leaves_with_the_daemon(session):
    bench, window = session
    into_training(bench, window)
    window.full_screen.click()
    assert window.stage.isFullScreen()
    window.displays.buttons["Dimmer"].click()
    assert (window.stage.isVisible(), window.dimmer.isVisible()) == (False, True)
    assert window.dimmer.windowFlags() & Qt.WindowType.WindowTransparentForInput
    window.trainee.dimness = 0.5
    assert window.dimmer.grab().toImage().pixelColor(5, 400).alphaF() == pytest.approx(
        veil(window.trainee), abs=0.01
    )
    bench.wait(3)
    assert not window.dimmer.isVisible()
    assert window.banner.headline.title == "SESSION INTERRUPTED"


def test_an_alarm_brings_the_practitioners_window_back_on_a_single_screen(session):
    bench, window = session
    window.full_screen.click()
    bench.run(1)
    assert window.stage.isVisible()
    bench.feed(Gap(2.0))
    assert not window.stage.isVisible()
    assert window.banner.acknowledge.isVisible()


def test_a_rule_shows_no_value_under_an_artefact_as_sham_has_none(qtbot):
    bench = Bench(Scenario(name="x", artefacts=[Artefact("muscle", 36, 3)]), short_protocol("smr"))
    bench.run(39)
    times, values = bench.open(Practitioner, qtbot).rules[0].plot.curve.getData()
    assert np.isnan(values[times > -2]).all()
    assert np.isfinite(values[times < -4]).mean() > 0.5


def test_nothing_on_screen_tells_real_from_sham(qtbot):
    bench = Bench("resting", short_protocol("smr"))
    bench.run(40)
    real, pictures = bench.state, []
    for control in ("none", "sham", "blind"):
        state = copy.deepcopy(real)
        state.start.training.control = state.status.training.control = control
        window = Practitioner(state, bench.send)
        qtbot.addWidget(window, before_close_func=lambda window: window.dismiss())
        window.tick(bench.now)
        window.next_frame(bench.now)
        pictures.append(pixels(window))
        window.show()
        assert ("blinded" in shown_text(window)) == (control == "blind")
    np.testing.assert_array_equal(pictures[0], pictures[1])
