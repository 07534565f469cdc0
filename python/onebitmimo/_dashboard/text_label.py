# SPDX-License-Identifier: GPL-3.0-or-later
"""The label that all of this module's displays use."""

from PyQt5 import QtCore, QtWidgets


def text_label(
    name: str, parent: QtWidgets.QWidget | None = None, *, wraps: bool = True
) -> QtWidgets.QLabel:
    """A label with that object name. It shows plain text, since Qt would otherwise guess HTML."""
    label = QtWidgets.QLabel(parent)
    label.setObjectName(name)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setWordWrap(wraps)
    return label
