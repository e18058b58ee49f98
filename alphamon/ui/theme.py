"""The colours and the style sheet that every window shares."""

from alphamon.ui.paint import FAMILIES, faded

BACK, CARD, RAISED, LINE = "#0b1016", "#141c26", "#222e3c", "#33445a"
TEXT, DIM, FAINT = "#eaf1f7", "#a3b4c6", "#708399"
GOOD, BLUE, VIOLET = "#5fe3b0", "#6cc4ff", "#c4a6ff"
OWN = VIOLET
"""The person's own range."""
RED, YELLOW, CYAN = "#ff5c5c", "#ffd23f", "#5fd8ee"
PRIORITY = {"high": RED, "medium": YELLOW, "low": CYAN}
LIT = {"high": ("#e01622", "white"), "medium": (YELLOW, "#14100a"), "low": (CYAN, "#06161a")}
"""The banner's background and its words, in the bright half of a priority's flash."""
INK, PANEL = "#43264a", faded("#1a1640", 0.6)
"""The outlines and the cards of what a trainee sees."""
BODY = 15
"""The size of ordinary text in pixels, in a window of 1280 by 720."""


def scale_for(width: float, height: float) -> float:
    """How much larger than at 1280 by 720 everything is, in steps so that a drag restyles only now and then."""
    return max(int(min(width / 1280, height / 720) * 10 + 0.2) / 10, 0.7)


def style_sheet(scale: float) -> str:
    def px(size: float) -> str:
        return f"{max(round(size * scale), 1)}px"

    return f"""
    QWidget {{ color: {TEXT}; font-family: {", ".join(map(repr, FAMILIES))}; font-size: {px(BODY)}; }}
    #window, QDialog {{ background: {BACK}; }}
    #card {{ background: {CARD}; border-radius: {px(10)}; }}
    #title {{ font-size: {px(26)}; font-weight: bold; }}
    #heading {{ color: {DIM}; font-weight: bold; }}
    #quiet {{ color: {DIM}; }}
    #figure {{ font-size: {px(30)}; font-weight: bold; }}
    #own {{ color: {OWN}; }}
    #value {{ font-weight: bold; }}
    #refusal {{ color: {YELLOW}; }}
    #notice {{ color: {YELLOW}; background: #2a2612; border-radius: {px(6)}; padding: {px(4)} {px(10)}; }}
    QPushButton {{
        background: {RAISED}; border: {px(1)} solid {LINE}; border-radius: {px(7)}; padding: {px(6)} {px(14)};
    }}
    QPushButton:hover {{ background: {LINE}; }}
    QPushButton:focus {{ border-color: {TEXT}; outline: none; }}
    QPushButton:checked {{ background: #1d4560; border-color: {BLUE}; font-weight: bold; }}
    QPushButton#small {{ padding: {px(3)} {px(9)}; }}
    QPushButton#tile {{ padding: {px(14)} {px(10)}; font-size: {px(18)}; }}
    QPushButton#big, QPushButton#main {{ padding: {px(12)} {px(18)}; font-size: {px(19)}; font-weight: bold; }}
    QPushButton#main {{ background: {TEXT}; color: {BACK}; border-color: {BACK}; }}
    QPushButton#main:focus, QPushButton#main:hover {{ background: #c9e8ff; }}
    QPushButton:disabled, QPushButton#main:disabled {{ background: {CARD}; color: #55677c; border-color: {RAISED}; }}
    QLineEdit, QComboBox {{
        background: {BACK}; border: {px(1)} solid {LINE}; border-radius: {px(6)}; padding: {px(4)} {px(7)};
        selection-background-color: #1d4560; placeholder-text-color: {FAINT};
    }}
    QLineEdit#limit {{ font-size: {px(21)}; font-weight: bold; padding: {px(1)}; }}
    QLineEdit#small {{ padding: {px(1)}; }}
    QLineEdit:focus, QComboBox:focus {{ border-color: {BLUE}; }}
    QLineEdit:disabled {{ color: {FAINT}; }}
    QAbstractItemView {{ background: {CARD}; selection-background-color: #1d4560; }}
    QToolTip {{ background: {RAISED}; color: {TEXT}; border: 1px solid {LINE}; }}
    """
