"""The trainee's displays: a game or the bar on a `Stage`, and the `Dimmer` over a video player."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from alphamon.terms.events import ErdEvent
from alphamon.text import counted
from alphamon.ui import theme
from alphamon.ui.games import HEIGHT, Moment
from alphamon.ui.paint import downwards, ease, faded, placed, write
from alphamon.ui.training import cards
from alphamon.ui.training.cards import draw_hint
from alphamon.ui.training.show import DARKEST, Show

NARROWEST = 1200.0
"""The width in units below which the picture gets a border above and below."""
INSTRUCTION_SECONDS = 6.0
_STILL = ("baseline", "transfer")


def notice(show: Show) -> tuple[str, str]:
    """The title and the sentence that the trainee reads."""
    lesson = show.lesson
    match show.act:
        case "check":
            greeting = f"Hello, {lesson.plan.subject}!" if lesson.plan.subject else "Hello!"
            return greeting, "Get comfy while we check the sensors."
        case "baseline":
            return "Quiet time", lesson.instruction
        case "transfer":
            return "On your own", lesson.instruction
        case "train":
            return show.game.title if show.shows_game else "Your turn", lesson.instruction
        case "rest" if show.partying:
            return _winnings(show), lesson.instruction
        case "rest":
            return "Time for a rest", lesson.instruction
        case "paused":
            return "Paused", "We will go on in a moment."
        case "done" if lesson.points:
            return "All done!", f"You won {counted(lesson.points, 'star')}! Thank you."
        case "done":
            return "All done!", "Thank you."
    return "One moment", "Please wait for your helper."


def _winnings(show: Show) -> str:
    stars, besides = show.lesson.stars(), show.game.winnings() if show.shows_game else ""
    if not stars:
        return "Good try!"
    return f"{counted(stars, 'star')} and {besides}!" if besides else f"{counted(stars, 'star')}!"


def _moment(show: Show) -> Moment:
    if show.act == "train":
        return "playing"
    if show.partying:
        return "party"
    return "still" if show.act in _STILL else "waiting"


def _draw_overlay(p: QPainter, show: Show, width: float) -> None:
    lesson, act = show.lesson, show.act
    if lesson.running:
        cards.draw_time(p, width, lesson.remaining, lesson.share_done)
    if act == "train":
        cards.draw_stars(p, lesson.stars())
        if lesson.plan.mode == "erd":
            left, top = (0.5 * width, 360) if show.display == "bar" else (width - 498, 450)
            cards.draw_erd(p, QRectF(left, top, width - left - 28, 720 - top), lesson.state.last(ErdEvent))
        if (opacity := ease(INSTRUCTION_SECONDS - show.age) * (1 - show.hint_opacity)) > 0.01:
            with placed(p, width * 0.15, 736, 0.7, opacity=opacity):
                cards.draw_notice(p, width, 0, *notice(show))
    else:
        cards.draw_notice(p, width, 140, *notice(show))
    if show.cue and show.cue_opacity > 0.01:
        x, y, size = (width - 138, 232, 0.75) if act == "train" else (width / 2, 560, 1.0)
        with placed(p, x, y, size, opacity=show.cue_opacity):
            cards.draw_cue(p, show.cue, lesson.plan.mode)
    elif act in _STILL:
        cards.draw_fixation(p, width / 2, 500)
    if show.hint_opacity > 0.01:
        with placed(p, width / 2, 818, opacity=show.hint_opacity):
            draw_hint(p, show.hint, show.age)


class Stage(QWidget):
    """Draws a `Show` at any size: as the practitioner's preview, or as a window of its own."""

    def __init__(self, show: Show) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setWindowTitle("alphamon trainee")
        self._show = show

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
        if show.shows_game:
            moment = _moment(show)
            show.game.draw(p, width, scale, moment, show.age)
            # Dusk keeps the eyes at rest, and lifts slowly as the playing starts.
            if dusk := {"still": 1.0, "playing": 1 - ease(show.age)}.get(moment):
                p.fillRect(screen, faded("#0d1030", 0.72 * dusk))
        elif show.display == "bar":
            p.fillRect(screen, theme.BACK)
            if show.act == "train":
                mode, cued = show.lesson.plan.mode, show.cue.direction if show.cue else "up"
                bar = QRectF(width * (0.29 if mode == "erd" else 0.5) - 120, 130, 240, 590)
                cards.draw_bar(p, bar, show.height, show.shine, cued if mode == "scp" else None)
        else:
            p.fillRect(screen, downwards(0, HEIGHT, "#7fb8e8", "#e8d8c0"))
            write(p, QRectF(0, 350, width, 100), "The video shows through here", 56, "#26384a", bold=True)
            p.fillRect(screen, faded("black", veil(show)))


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
        whole_window = p.transform().inverted()[0].mapRect(self.rect()).adjusted(-2, -2, 2, 2)
        p.fillRect(whole_window, faded("black", veil(self._show)))
        p.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
