"""Esc and Stop wherever the focus is, and the keys of the test cycle."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QGridLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QWidget,
)

_WATCHED = frozenset((QEvent.Type.KeyPress, QEvent.Type.Polish))


def stop_button(stop: Callable[[], None], text: str = "STOP  (Esc)") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", "stop")
    widget.setAutoDefault(False)
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget.pressed.connect(stop)  # on the way down: a glove may slide off before the release
    return widget


class Keys(QObject):
    """Watches the whole application, since a shortcut would not reach into dialogs and menus."""

    def __init__(
        self, window: QWidget, stop: Callable[[], None], cycle: Callable[[QKeyEvent], bool]
    ) -> None:
        super().__init__(window)
        self._window, self._stop, self._cycle = window, stop, cycle
        if application := QApplication.instance():
            application.installEventFilter(self)

    def remove(self) -> None:
        if application := QApplication.instance():
            application.removeEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() not in _WATCHED:
            return False
        if isinstance(event, QKeyEvent):
            if event.key() == Qt.Key.Key_Escape:
                self._stop()
                return False  # it also closes the dialog or the menu, as ever
            return self._is_for_the_cycle(watched) and self._cycle(event)
        if isinstance(watched, QDialog):
            self._add_stop(watched)
        return False

    def _is_for_the_cycle(self, watched: QObject) -> bool:
        return (
            isinstance(watched, QWidget)
            and watched.window() is self._window
            and not isinstance(self._window.focusWidget(), QLineEdit)
            and QApplication.activeModalWidget() is None
        )

    def _add_stop(self, dialog: QDialog) -> None:
        if isinstance(dialog, QMessageBox):  # a file dialog's own, which quotes file names
            dialog.setTextFormat(Qt.TextFormat.PlainText)
            dialog.addButton(stop_button(self._stop), QMessageBox.ButtonRole.RejectRole)
        elif isinstance(grid := dialog.layout(), QGridLayout):
            grid.addWidget(stop_button(self._stop), grid.rowCount(), 0, 1, -1)
