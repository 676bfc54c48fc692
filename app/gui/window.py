"""The main window: the pages, and what stays in sight on all of them."""

from collections.abc import Callable

from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from .banner import FaultBanner
from .desk import Desk
from .keys import Keys, stop_button
from .widgets import column, row

PAGES: dict[str, Callable[[Desk], QWidget]] = {}
"""Each page is a widget that is made from the `Desk`."""


class MainWindow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.desk = desk = Desk(self)
        self.pages = {title: make(desk) for title, make in PAGES.items()}
        tabs, stack = QTabBar(), QStackedWidget()
        for title, page in self.pages.items():
            tabs.addTab(title)
            stack.addWidget(page)
        tabs.currentChanged.connect(stack.setCurrentIndex)
        self._keys = Keys(self, desk.bench.stop, lambda _: False)
        header = row(tabs, None, stop_button(desk.bench.stop))
        fault = FaultBanner(desk.bench, desk.banner)
        self.setLayout(column(header, fault, desk.banner, stack, grow=stack))

    def closeEvent(self, event: QCloseEvent) -> None:
        self._keys.remove()
        self.desk.close()
