"""What every page is given."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from .background import Background, explained
from .banner import Banner
from .bench import Bench
from .look import Look
from .preferences import Preferences
from .runs import Runs


class Desk(QObject):
    page_wanted = Signal(str)
    """By its title."""
    run_wanted = Signal(Path)
    """To be shown on the page of results."""
    closing = Signal()

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.window = window
        self.preferences = Preferences()
        self.look = Look(window, self.preferences)
        self.banner = Banner()
        self.bench = Bench(self)
        self.background = Background(self, self.complain)
        """For studies, figures and reports: matplotlib may be used from one thread only."""
        self.runs = Runs(self)
        self.bench.refused.connect(self.banner.refuse)

    def complain(self, error: Exception) -> None:
        self.banner.refuse(explained(error))

    def close(self) -> None:
        self.bench.close()
        self.closing.emit()
        self.runs.background.close()
        self.background.close()
        self.preferences.save()
