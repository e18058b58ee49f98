"""Reads real widgets as their user would."""

import numpy as np
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QDialog, QLabel, QPushButton


def pixels(widget):
    """(height, width, 3) of red, green and blue."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[:, :, :3].astype(int)


def shown_text(window):
    return "\n".join(label.text() for label in window.findChildren(QLabel) if label.isVisible())


def answer(window, choice):
    """Press a button of the question that the window has open."""
    (dialog,) = (dialog for dialog in window.findChildren(QDialog) if dialog.isVisible())
    next(button for button in dialog.findChildren(QPushButton) if button.text() == choice).click()
