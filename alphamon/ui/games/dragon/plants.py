"""What grows on the ground. Each stands on the origin, within 70 units to each side and 150 up."""

import math

from PySide6.QtGui import QPainter

from alphamon.ui.paint import Colour, downwards, faded, glow, line, mix, oval, placed, shape


def flower(p: QPainter, colour: str, form: int) -> None:
    line(p, "M0 0 Q-7 -36 0 -72", "#1f7a45", 6)
    shape(p, "M-2 -14 Q-30 -16 -32 -42 Q-6 -40 -2 -14 Z M-2 -24 Q22 -22 28 -48 Q2 -48 -2 -24 Z", "#7ed957")
    with placed(p, 0, -80):
        if form == 0:
            tulip = "M-19 -24 L-9 -14 L0 -28 L9 -14 L19 -24 C28 22 -28 22 -19 -24 Z"
            shape(p, tulip, downwards(-28, 14, mix(colour, "white", 0.35), colour))
            return
        petals = 5 if form == 1 else 10
        for n in range(petals):
            with placed(p, turn=360 * n / petals):
                oval(p, 0, -17, 58 / petals, 13, downwards(-30, 0, mix(colour, "white", 0.35), colour))
        oval(p, 0, 0, 10, 10, "#ffe066", "#f0a020", 2)


def coral(p: QPainter, colour: str, form: int) -> None:
    pale = mix(colour, "white", 0.4)
    if form == 0:
        branches = "M0 0 L0 -96 M0 -26 Q-34 -30 -34 -72 M0 -44 Q30 -46 30 -86 M-30 -46 Q-50 -48 -52 -60"
        line(p, branches, colour, 15)
        line(p, branches, faded(pale, 0.6), 4)
    elif form == 1:
        for turn, size in ((-22, 0.7), (20, 0.8), (-2, 1.05)):
            with placed(p, turn / 2, 0, size, turn):
                shape(p, "M-7 0 Q-18 -50 -15 -90 L15 -90 Q18 -50 7 0 Z", downwards(-90, 0, pale, colour))
                oval(p, 0, -90, 14, 6, mix(colour, "#201040", 0.45), pale, 3)
    else:
        for n in range(9):
            with placed(p, 0, -4, 0.8 + 0.2 * math.sin(n * math.pi / 8), 15 * n - 60):
                line(p, "M0 0 Q8 -34 0 -64", colour, 8)
                oval(p, 0, -65, 6.5, 6.5, pale)


def cactus(p: QPainter, colour: str, form: int) -> None:
    if form == 0:
        line(p, "M0 -8 L0 -92 M0 -34 Q-30 -32 -30 -66 M0 -48 Q28 -46 28 -78", "#2f9e6e", 20)
        line(p, "M3 -8 L3 -90 M-28 -52 L-28 -66 M30 -64 L30 -78", "#6fd69a", 4)
    elif form == 1:
        oval(p, 0, -28, 32, 30, downwards(-58, 0, "#5fcf90", "#24875f"))
        line(p, "M0 -54 L0 -2 M-10 -52 Q-26 -28 -14 -4 M10 -52 Q26 -28 14 -4", faded("white", 0.3), 2.5)
    else:
        for x, y, turn in ((0, -24, 0), (-20, -60, -28), (16, -64, 18)):
            with placed(p, x, y, 1, turn):
                oval(p, 0, 0, 17, 25, downwards(-25, 25, "#7bdc9c", "#2f9e6e"))
    with placed(p, *((0, -104), (0, -60), (24, -90))[form]):
        for n in range(6):
            with placed(p, turn=60 * n):
                oval(p, 0, -11, 6.5, 9, colour)
        oval(p, 0, 0, 5.5, 5.5, "#fff3a3")


def mushroom(p: QPainter, colour: str, form: int) -> None:
    glow(p, 0, -62, 68, colour, 0.55)
    caps = (
        ((0, 1.1, 0),),
        ((-14, 0.95, -10), (20, 0.6, 16)),
        ((-24, 0.5, -20), (24, 0.55, 20), (0, 0.85, 0)),
    )
    for x, size, turn in caps[form]:
        with placed(p, x, 0, size, turn):
            shape(p, "M-11 0 Q-6 -30 -8 -56 L8 -56 Q6 -30 11 0 Q0 5 -11 0 Z", "#fff6e6")
            cap = "M-40 -52 C-38 -106 38 -106 40 -52 Q0 -42 -40 -52 Z"
            shape(p, cap, downwards(-95, -45, mix(colour, "white", 0.35), colour))
            for spot_x, y, radius in ((-19, -66, 6), (4, -79, 7), (22, -62, 5)):
                oval(p, spot_x, y, radius, radius * 0.8, faded("white", 0.85))


def crystal(p: QPainter, colour: str, form: int) -> None:
    glow(p, 0, -55, 68, colour, 0.5)
    for x, size, turn in ((-12, 0.62, -30), (12, 0.7, 26), (0, 1.05, -3))[form:]:
        with placed(p, x, 0, size, turn):
            shape(p, "M-11 0 L-18 -76 L0 -104 L18 -76 L11 0 Z", colour)
            shape(p, "M-11 0 L-18 -76 L0 -104 L-2 -72 L-1 0 Z", mix(colour, "white", 0.5))
            shape(p, "M0 -104 L18 -76 L-2 -72 Z", mix(colour, "white", 0.75))


def tree(p: QPainter, colour: Colour) -> None:
    line(p, "M0 6 L0 -60", mix(colour, "#4a2c2a", 0.7), 11)
    for x, y, radius in ((-26, -62, 27), (26, -64, 28), (0, -92, 35), (0, -60, 28)):
        oval(p, x, y, radius, radius, downwards(-130, -30, mix(colour, "#f4ffb0", 0.4), colour))


def pine(p: QPainter, colour: Colour) -> None:
    for y, size in ((6, 1.0), (-32, 0.8), (-66, 0.6)):
        with placed(p, 0, y, size):
            shape(p, "M-44 0 Q-16 -34 0 -72 Q16 -34 44 0 Q0 12 -44 0 Z", colour)
            shape(p, "M-20 -32 Q-8 -52 0 -72 Q8 -52 20 -32 Q10 -38 4 -28 Q-6 -40 -20 -32 Z", "#cfe3fb")


def kelp(p: QPainter, colour: Colour) -> None:
    for x, size, turn in ((-16, 1.0, -7), (4, 1.5, 0), (22, 0.85, 9)):
        with placed(p, x, 8, size, turn):
            shape(
                p, "M-5 0 C-22 -34 12 -52 -6 -86 Q-12 -108 2 -128 C0 -96 26 -84 12 -54 Q-2 -26 6 0 Z", colour
            )


def rock(p: QPainter, colour: Colour) -> None:
    for x, y, rx, ry in ((0, -12, 34, 22), (4, -44, 23, 16), (0, -70, 30, 13), (-2, -90, 13, 10)):
        oval(p, x, y, rx, ry, downwards(y - ry, y + ry, mix(colour, "#ffd9a0", 0.35), colour))


def dome(p: QPainter, colour: Colour) -> None:
    line(p, "M18 -40 L26 -76", mix(colour, "white", 0.5), 3)
    oval(p, 26, -78, 4.5, 4.5, "#ff8fb8")
    shape(p, "M-48 8 C-48 -62 48 -62 48 8 Z", downwards(-45, 8, mix(colour, "white", 0.6), colour))
    for x in (-22, 0, 22):
        oval(p, x, -15, 6, 6, "#ffe9a3")
