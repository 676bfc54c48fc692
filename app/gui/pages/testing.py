"""Test: readouts, the live trace, the result so far, and the stage by hand."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from ....analysis.fiber import Fiber
from ..desk import Desk
from ..digest import Digest
from ..plots.result import ResultPlot
from ..plots.trace import Picture, TracePlot
from ..prompt import SimulatedHands
from ..verdict_chip import VerdictChip
from ..widgets import Choice, Line, button, card, column, label, row, splitter
from .readouts import Readouts

_FRAME_MS = 30
_JOG_STEPS_MM = {"0.1 mm": 0.1, "1 mm": 1.0, "10 mm": 10.0}


class TestingPage(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._live = desk, desk.bench.live
        self._drawn: object = None
        self._digest: Digest | None = None
        self.readouts = Readouts(desk.look)
        self.trace = TracePlot(desk.look, "live", "The trace is drawn here as the fibre is pulled.")
        self.result = ResultPlot(desk.look)
        self.title, self.headline, self.verdict = Line("subtitle"), Line("subtitle"), VerdictChip()
        self.hands = SimulatedHands(desk)
        trace_heading = row(self.title, self.trace.choices, grow=self.title)
        result_heading = row(self.headline, self.verdict, grow=self.headline)
        self.headline.setFixedHeight(self.trace.choices.sizeHint().height())
        panes = splitter(
            {
                card(column(trace_heading, self.trace, grow=self.trace, gap=2)): 3,
                card(column(result_heading, self.result, grow=self.result, gap=2)): 2,
            }
        )
        desk.preferences.bind_sizes("test", panes)
        self.setLayout(column(self.readouts, panes, self._stage_row(self.hands), grow=panes))
        self._frames = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self._draw_frame)
        self._frames.start()
        desk.runs.changed.connect(self._refresh)
        desk.runs.digested.connect(self._take)
        desk.look.changed.connect(self._show_result)
        self._refresh()
        self._show_result()

    def _stage_row(self, hands: QCheckBox) -> QWidget:
        bench = self._desk.bench
        self.step = Choice(_JOG_STEPS_MM, "Length of a jog")
        self.step.setCurrentText("1 mm")
        self._desk.preferences.bind("jog", self.step)
        self.back = button("◀  Jog back", lambda: self._jog(-1), tip="Slackens the fibre")
        self.out = button("Jog out  ▶", lambda: self._jog(1), tip="Pulls, up to the force limit")
        self.tare = button("Tare", lambda: bench.move("Taring", lambda rig: rig.tare()))
        self.to_start = button(
            "Return to start", lambda: bench.move("Returning", lambda rig: rig.go_to_start())
        )
        self._limit = label(role="muted")
        self.release = button(
            "Release the stop",
            lambda: bench.submit("Releasing the stop", lambda _: None),
            "primary",
            "The instruments are read again. Nothing moves.",
        )
        controls = (self.back, self.step, self.out, self.tare, self.to_start, self.release)
        strip = card(row(label("Stage", "heading"), *controls, self._limit, None, hands))
        if layout := strip.layout():
            layout.setContentsMargins(12, 5, 12, 5)
        return strip

    def _jog(self, direction: int) -> None:
        by_mm = direction * _JOG_STEPS_MM[self.step.currentText()]
        self._desk.bench.move("Jogging", lambda rig: rig.jog(by_mm))

    def _refresh(self) -> None:
        bench, run, order = self._desk.bench, self._live.run, self._desk.runs.order
        for control in (self.back, self.out, self.tare, self.to_start):
            control.setEnabled(bench.can_move)
        self.release.setVisible(bench.stopped and bench.idle)
        rig, force = bench.connection, self._desk.look.units.force
        self._limit.setText(
            f"Force limit {force.text(rig.machine.info.limits.force_N)}" if rig else ""
        )
        self.title.setText(run.method.name if run else order.method.name if order else "")

    def _draw_frame(self) -> None:
        if not self.isVisible():
            return
        live, order = self._live, self._desk.runs.order
        traced, coming = live.method, order.method if order else None
        method = (traced or coming) if self._desk.runs.testing else (coming or traced)
        fiber = method.fiber.to_fiber() if method else Fiber()
        self.readouts.show_rig(self._desk.bench.connection, fiber)
        break_N = live.break_N
        if (state := (live.trace.version, break_N)) == self._drawn:
            return
        self._drawn = state
        if traced is None:
            self.trace.show_picture(Picture())
            return
        fiber = traced.fiber.to_fiber()
        pulling = live.mounted is not None and break_N is None
        expected_N = fiber.force_N(traced.fiber.expected_strength_GPa) * pulling
        self.trace.show_picture(
            Picture(live.trace.so_far(), fiber, break_N, expected_N, live.earlier)
        )

    def _take(self, digest: Digest) -> None:
        if self._live.run and digest.run.path == self._live.run.path:
            self._digest = digest
            self._show_result()

    def _show_result(self) -> None:
        self._refresh()
        if self._digest is None:
            self.headline.setText("Result")
            return
        part = self._digest.parts[self._digest.latest_part]
        self.headline.setText(part.headline(self._desk.look.units.stress))
        self.verdict.show_verdict(self._digest, part.study.index)
        self.result.show_drawing(part.drawing)
