"""Takes the pictures of the window from simulated runs: `python docs/make_screenshot.py`."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEventLoop, QTimer

from fiberpull.app.gui.launch import application
from fiberpull.app.gui.window import MainWindow

IMAGES = Path(__file__).resolve().parent / "images"
METHOD = {
    "sample": "Spool 17",
    "loading": {"rate": "300 MPa/s"},
    "acceptance": {"min_median": "3.8 GPa", "min_p15": "3.14 GPa"},
}
SHOWN_SPECIMEN = 24
SHOWN_FORCE_N = 45


def wait(condition: Callable[[], object]) -> None:
    loop, timer = QEventLoop(), QTimer(interval=20)
    timer.timeout.connect(lambda: loop.quit() if condition() else None)
    timer.start()
    loop.exec()
    timer.stop()


def take_pictures(window: MainWindow) -> None:
    desk, bench = window.desk, window.desk.bench
    setup: Any = window.pages["Set up"]
    desk.look.choose("theme", "Light")
    setup.method.form.set_value(METHOD)
    setup.operator.setText("Operator 1")
    wait(lambda: bench.idle)
    desk.runs.start()
    wait(
        lambda: (
            bench.live.mounted
            and bench.live.mounted.number >= SHOWN_SPECIMEN
            and bench.connection.machine.status.force_N > SHOWN_FORCE_N
        )
    )
    window.grab().save(str(IMAGES / "window.png"))
    wait(lambda: bench.idle)
    desk.look.choose("theme", "Dark")
    window.show_page("Results")
    wait(lambda: not desk.runs.background.unfinished)
    window.grab().save(str(IMAGES / "window-results.png"))


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    application()
    with tempfile.TemporaryDirectory() as home:
        os.environ["FIBERPULL_HOME"] = home
        window = MainWindow()
        window.resize(1366, 768)
        window.show()
        try:
            take_pictures(window)
        finally:
            window.close_without_asking()


if __name__ == "__main__":
    main()
