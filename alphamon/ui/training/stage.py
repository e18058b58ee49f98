"""The trainee's displays: the game or the bar on a `Stage`, and the `Dimmer` over a video player."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from alphamon.terms.events import (
    ErdEvent,
)
from alphamon.ui import theme
from alphamon.ui.game import view
from alphamon.ui.game.creatures import draw_pip
from alphamon.ui.game.scenery import Scenery
from alphamon.ui.game.world import FRIENDS, HEIGHT
from alphamon.ui.paint import downwards, ease, faded, placed, write
from alphamon.ui.training import cards
from alphamon.ui.training.hints import draw_hint
from alphamon.ui.training.show import DARKEST, Show

NARROWEST = 1200.0
"""The width in units below which the picture gets a border above and below."""
INSTRUCTION_SECONDS = 6.0
_STILL = ("baseline", "transfer")


def notice(show: Show) -> tuple[str, str]:
    """The title and the sentence that the trainee reads."""
    course, game = show.course, show.display == "game"
    match show.act:
        case "check":
            return (
                f"Hello, {course.plan.subject}!" if course.plan.subject else "Hello!",
                "Get comfy while we check the sensors.",
            )
        case "baseline":
            return "Quiet time", course.instruction
        case "transfer":
            return "On your own", course.instruction
        case "train":
            return show.scene.name if game else "Your turn", course.instruction
        case "rest" if show.partying:
            return _winnings(course.stars(), len(show.world.joined) if game else 0), course.instruction
        case "rest":
            return "Time for a rest", course.instruction
        case "paused":
            return "Paused", "We will go on in a moment."
        case "done":
            points = course.points
            return (
                "All done!",
                f"You won {_winnings(points, 0).lower()} Thank you." if points else "Thank you.",
            )
    return "One moment", "Please wait for your helper."


def _winnings(stars: int, friends: int) -> str:
    found = "every friend" if friends == FRIENDS else f"{friends} new friend{'s' * (friends != 1)}"
    return f"{stars} star{'s' * (stars != 1)}{f' and {found}' * (friends > 0)}!" if stars else "Good try!"


def _draw_overlay(p: QPainter, show: Show, width: float) -> None:
    course, act = show.course, show.act
    if course.running:
        cards.draw_time(p, width, course.remaining, course.share_done)
    if act == "train":
        cards.draw_stars(p, course.stars())
        if course.plan.mode == "erd":
            left, top = (0.5 * width, 360) if show.display == "bar" else (width - 498, 450)
            cards.draw_erd(p, QRectF(left, top, width - left - 28, 720 - top), course.state.last(ErdEvent))
        if (opacity := ease(INSTRUCTION_SECONDS - show.age) * (1 - show.hint_opacity)) > 0.01:
            with placed(p, width * 0.15, 736, 0.7, opacity=opacity):
                cards.draw_notice(p, width, 0, *notice(show))
    else:
        cards.draw_notice(p, width, 140, *notice(show))
    if show.cue and show.cue_opacity > 0.01:
        x, y, size = (width - 138, 232, 0.75) if act == "train" else (width / 2, 560, 1.0)
        with placed(p, x, y, size, opacity=show.cue_opacity):
            cards.draw_cue(p, show.cue, course.plan.mode)
    elif act in _STILL:
        cards.draw_fixation(p, width / 2, 500)
    if show.hint_opacity > 0.01:
        with placed(p, width / 2, 818, opacity=show.hint_opacity):
            draw_hint(p, show.hint, show.world.time)


class Stage(QWidget):
    """Draws a `Show` at any size: as the practitioner's preview, or as a window of its own."""

    def __init__(self, show: Show) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setWindowTitle("alphamon trainee")
        self._show = show
        self._scenery: Scenery | None = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.close()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = min(self.height() / HEIGHT, self.width() / NARROWEST)
        width, border = self.width() / scale, round((self.height() - scale * HEIGHT) / 2)
        with QPainter(self) as p:
            if border:
                p.fillRect(self.rect(), theme.BACK)
                p.setClipRect(self.rect().adjusted(0, border, 0, -border))
            p.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            p.translate(0, border)
            p.scale(scale, scale)
            self.draw(p, width, scale * self.devicePixelRatioF())
            _draw_overlay(p, self._show, width)

    def draw(self, p: QPainter, width: float, scale: float) -> None:
        show, screen = self._show, QRectF(-2, -2, width + 4, HEIGHT + 4)
        if show.display == "game":
            self._draw_game(p, self._scenery_for(width, scale), screen)
        elif show.display == "bar":
            p.fillRect(screen, theme.BACK)
            if show.act == "train":
                direction = (
                    (show.cue.direction if show.cue else "up") if show.course.plan.mode == "scp" else None
                )
                middle = width * (0.29 if show.course.plan.mode == "erd" else 0.5)
                cards.draw_bar(
                    p, QRectF(middle - 120, 130, 240, 590), show.height, show.world.shine, direction
                )
        else:
            p.fillRect(screen, downwards(0, HEIGHT, "#7fb8e8", "#e8d8c0"))
            write(p, QRectF(0, 350, width, 100), "The video shows through here", 56, "#26384a", bold=True)
            p.fillRect(screen, faded("black", veil(show)))

    def _scenery_for(self, width: float, scale: float) -> Scenery:
        kept, wanted = self._scenery, (self._show.scene, width, scale)
        if kept is None or (kept.scene, kept.width, kept.scale) != wanted:
            kept = self._scenery = Scenery(*wanted)
        return kept

    def _draw_game(self, p: QPainter, scenery: Scenery, screen: QRectF) -> None:
        show, world = self._show, self._show.world
        view.draw_backdrop(p, scenery, world)
        if show.act == "train":
            view.draw_flight(p, scenery, world)
            view.draw_album(p, scenery, world)
        elif show.partying:
            view.draw_party(p, scenery, world, show.age)
        elif show.act not in _STILL:
            with placed(p, scenery.width / 2, 590, 1.4):
                draw_pip(p, show.age, 5 * show.age, 0.8, helmet=scenery.scene.airless)
        # Dusk keeps the eyes at rest, and lifts slowly as the flying starts.
        dusk = 1.0 if show.act in _STILL else 1 - ease(show.age) if show.act == "train" else 0.0
        if dusk:
            p.fillRect(screen, faded("#0d1030", 0.72 * dusk))


def veil(show: Show) -> float:
    """How dark the dimmer is."""
    return show.dimness if show.act == "train" else DARKEST if show.act in _STILL else 0.0


class Dimmer(Stage):
    """A veil over the whole screen, through which clicks and keys reach the video player."""

    def __init__(self, show: Show) -> None:
        super().__init__(show)
        flags = Qt.WindowType
        self.setWindowFlags(
            flags.FramelessWindowHint
            | flags.WindowStaysOnTopHint
            | flags.WindowTransparentForInput
            | flags.WindowDoesNotAcceptFocus
            | flags.BypassWindowManagerHint  # on X11, only this stays above a full-screen player
        )
        self.setWindowTitle("alphamon dimmer")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent, False)
        self.setAttribute(Qt.WidgetAttribute.WA_TranslucentBackground)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)

    def draw(self, p: QPainter, width: float, scale: float) -> None:
        p.setClipping(False)
        p.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
        p.fillRect(
            p.transform().inverted()[0].mapRect(self.rect()).adjusted(-2, -2, 2, 2),
            faded("black", veil(self._show)),
        )
        p.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
