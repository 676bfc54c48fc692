"""The one control loop, which runs every step of every test on whichever clock it is given."""

import contextlib
import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ...drivers.clock import Clock
from ...drivers.errors import DriverError, Fault
from ...drivers.interfaces import LoadCell, Stage
from ..errors import MachineFault, Stopped
from . import steps
from .events import Event, Halted, Notice, Outcome, StepStarted
from .guards import Guards
from .limits import RigInfo
from .motions import (
    SLOWEST_HZ,
    Context,
    HoldMotion,
    Motion,
    MoveMotion,
    RampMotion,
    SpeedMotion,
    TakeUpMotion,
)
from .reporter import Reporter
from .sensing import Sensing
from .servo import Stiffness
from .steps import Hold, Move, Pace, Ramp, Step, TakeUp, Wait, Zero
from .zero import check_zero, level_and_noise_N

_TICKS_IN_KEEP_ALIVE = 4
_STALL_S = 0.1
_DRIFT, _BEHIND = 0.05, 0.02
_IDLE_PACE = Pace(50.0, 25.0)
_ZERO_SAMPLES = 100
_RINGING_S = 0.3
_RESIDUAL_SHARE = 0.25
_LARGEST_RESIDUAL_N = 1.5
"""A wild reading can pass for the load, and a quarter of that would hide an intact fibre."""


class ControlLoop:
    """Any way out of it but a finished step stops the stage and latches until `reset`."""

    def __init__(
        self,
        stage: Stage,
        cell: LoadCell,
        clock: Clock,
        rig: RigInfo,
        emit: Callable[[Event], None],
        report_interval_s: float = math.inf,
    ) -> None:
        self.stop_requested = False
        """May be set from any thread."""
        self.halted: Exception | None = None
        self._stage, self._cell, self._clock = stage, cell, clock
        self._sensing = Sensing(rig.load_cell)
        self._context = Context(rig, self._sensing)
        self._guards = Guards(self._context)
        self._reporter = Reporter(self._context, emit, report_interval_s)
        self._phase = steps.IDLE
        self._pace: Pace | None = None
        self._velocity_mm_s = 0.0
        self._level_N: float | None = None
        """The force at which the last step left the specimen, if it aimed at one."""
        self._gauge_mm = 0.0
        self._unloaded_N = 0.0
        self._tared = self._broke = False
        self._lost_before = 0
        self._residual_N = 0.0
        self._peak_N: float | None = None
        self._ticked_s = self._deadline_s = clock.now_s()

    def reset(self) -> None:
        """On a person's word: clear the latch and wake the instruments. Nothing moves."""
        self.halted, self.stop_requested = None, False
        with self._stopping_on_error():
            self._start_instruments(_IDLE_PACE.sample_hz)
            self._follow(Motion(self._context, _IDLE_PACE, -math.inf), steps.IDLE)
            self._reporter.flush(self._ticked_s, steps.IDLE)

    def calibrate(self, gain: float, unloaded_N: float) -> None:
        """Force is `gain × (reading − tare)`; `unloaded_N` is the reading to expect of no load."""
        self._sensing.gain, self._sensing.zero_N = gain, unloaded_N
        self._unloaded_N, self._tared = unloaded_N, False

    def move_start(self, start_mm: float) -> None:
        self._context.rig = replace(self._context.rig, start_mm=start_mm)
        self._guards = Guards(self._context)
        self._reporter.flush(self._ticked_s, self._phase)

    def begin_specimen(self, least_compliance_mm_N: float, gauge_mm: float) -> None:
        """From here to `end_specimen` every sample is reported."""
        self._reporter.flush(self._ticked_s, self._phase)
        self._sensing.disarm()
        self._sensing.stiffness = Stiffness(1 / least_compliance_mm_N)
        self._gauge_mm, self._level_N, self._broke, self._peak_N = gauge_mm, None, False, None
        self._lost_before = self._cell.lost_samples
        self._reporter.recording = True

    def end_specimen(self) -> Outcome:
        self._reporter.flush(self._ticked_s, self._phase)
        outcome = self._outcome()
        self._reporter.recording = self._broke = False
        self._sensing.disarm()
        return outcome

    def run(self, program: Sequence[Step]) -> Outcome:
        """Run the steps with no gap between them. A break ends the list."""
        if self.halted is not None:
            raise self.halted
        with self._stopping_on_error():
            for step in program:
                if not self._broke:
                    self._run_step(step)
            self._stand()
            self._enter(steps.PAUSE)
        return self._outcome()

    def forces_during(self, step: Wait) -> list[float]:
        """With no specimen begun, so that a stall of the computer does no harm."""
        forces_N: list[float] = []
        self._sensing.tap = forces_N
        try:
            self.run([step])
        finally:
            self._sensing.tap = None
        return forces_N

    def idle(self) -> None:
        """One tick between programs: stand, and go on watching."""
        if self.halted is not None:
            self._clock.sleep_until(self._clock.now_s() + 1 / _IDLE_PACE.control_hz)
            self._reporter.flush(self._clock.now_s(), steps.IDLE)
            return
        with contextlib.suppress(Fault, Stopped), self._stopping_on_error():
            self._follow(Motion(self._context, self._pace or _IDLE_PACE), self._phase, once=True)

    def _run_step(self, step: Step) -> None:
        context, now_s = self._context, self._clock.now_s()
        if isinstance(step, Zero):
            self._zero(step)
        elif isinstance(step, TakeUp):
            self._enter(step.phase)
            self._follow(TakeUpMotion(context, step, self._gauge_mm), step.phase)
            self._stand()
            self._wait(2 * context.delay_s, step.phase)
        elif isinstance(step, Ramp):
            self._ramp(step)
        elif isinstance(step, Hold):
            self._enter(step.phase, step.level_N, taut=True)
            self._follow(HoldMotion(context, step, now_s), step.phase)
        elif isinstance(step, Move):
            self._move(step)
        else:
            self._pause(step)

    def _ramp(self, step: Ramp) -> None:
        limit_s = min(step.time_limit_s, self._context.rig.limits.time_s or math.inf)
        from_N = self._sensing.force_N if self._level_N is None else self._level_N
        motion: Motion = (
            SpeedMotion(self._context, step, step.speed_mm_s or 0.0)
            if step.rate_N_s is None
            else RampMotion(self._context, step, step.rate_N_s, from_N)
        )
        self._enter(step.phase, step.to_N, step.rate_N_s, step.speed_mm_s, limit_s, taut=True)
        self._follow(motion, step.phase)
        self._level_N = step.to_N

    def _move(self, step: Move) -> None:
        rig = self._context.rig
        from_mm = self._sensing.position_mm if step.to_mm is None else rig.start_mm + step.to_mm
        speed_mm_s = min(step.speed_mm_s or rig.limits.return_speed_mm_s, rig.limits.speed_mm_s)
        self._enter(step.phase, speed_mm_s=speed_mm_s)
        self._level_N = None
        motion = MoveMotion(self._context, from_mm + step.by_mm, speed_mm_s, self._clock.now_s())
        self._follow(motion, step.phase)

    def _pause(self, step: Wait) -> None:
        self._enter(step.phase)
        pace = Pace(step.sample_hz, SLOWEST_HZ)
        self._follow(Motion(self._context, pace, self._clock.now_s() + step.duration_s), step.phase)

    def _zero(self, step: Zero) -> None:
        sensing = self._sensing
        self._stand()
        self._cell.reset_peak()
        self._start_instruments(step.sample_hz)
        self._enter(step.phase)
        self._pace = Pace(step.sample_hz, _IDLE_PACE.control_hz)
        duration_s = min(2.0, max(0.3, _ZERO_SAMPLES * sensing.sample_period_s))
        forces_N = self._collect(duration_s + sensing.cell.delay_s, step.phase)
        offset_N, noise_N = level_and_noise_N(forces_N)
        unloaded_N = offset_N + (sensing.zero_N - self._unloaded_N) * sensing.gain
        check_zero(unloaded_N, offset_N if self._tared else 0.0, noise_N, self._context.rig.limits)
        self._reporter.flush(self._ticked_s, step.phase)
        sensing.tare(offset_N, noise_N)
        self._tared, self._level_N = True, None

    def _after_break(self) -> None:
        """Record the ringing, and make sure that the force has really gone."""
        sensing = self._sensing
        load_N = sensing.detector.load_N
        self._stage.stop()
        self._velocity_mm_s, self._broke = 0.0, True
        sensing.disarm()
        self._enter(steps.AFTER_BREAK, load_N)
        duration_s = max(_RINGING_S, 6 * sensing.sample_period_s) + sensing.cell.delay_s
        forces_N = self._collect(duration_s, steps.AFTER_BREAK)
        self._residual_N = residual_N = statistics.median(forces_N[len(forces_N) // 2 :])
        allowed_N = min(_RESIDUAL_SHARE * load_N, _LARGEST_RESIDUAL_N + 0.01 * load_N)
        if abs(residual_N) > allowed_N + 10 * sensing.noise_N:
            raise MachineFault(
                f"The force fell from {load_N:.2f} N as at a break, but to {residual_N:.2f} N",
                "Check the grips, and the load cell's cable.",
            )
        peak_N = self._cell.peak_N()
        self._peak_N = None if peak_N is None else (peak_N - sensing.zero_N) * sensing.gain
        self._deadline_s = self._ticked_s = self._clock.now_s()

    def _collect(self, duration_s: float, phase: str) -> list[float]:
        """Stand for a while, and return the forces of that time."""
        forces_N: list[float] = []
        self._reporter.flush(self._ticked_s, phase)
        while len(forces_N) < 3:  # a silent cell ends this with a fault
            self._wait(duration_s, phase, forces_N)
        return forces_N

    def _wait(self, duration_s: float, phase: str, forces_N: list[float] | None = None) -> None:
        motion = Motion(self._context, self._pace or _IDLE_PACE, self._clock.now_s() + duration_s)
        self._sensing.tap = forces_N
        try:
            self._follow(motion, phase)
        finally:
            self._sensing.tap = None

    def _follow(self, motion: Motion, phase: str, *, once: bool = False) -> None:
        """Tick until the motion is done or the fibre breaks."""
        stage, cell, sensing, guards = self._stage, self._cell, self._sensing, self._guards
        now, sleep_until, reporter = self._clock.now_s, self._clock.sleep_until, self._reporter
        context = self._context
        top_mm_s = context.rig.limits.speed_mm_s
        pace = None
        self._phase = phase
        while True:
            if pace is not motion.pace:
                pace = motion.pace
                self._set_pace(pace)
                motion.begin(now())
            period_s = context.period_s
            if self.stop_requested:
                raise Stopped("the operator stopped the test")
            now_s = now()
            elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
            if elapsed_s > period_s + _STALL_S:
                self._note_stall(now_s, elapsed_s - period_s)
            elapsed_s = min(max(elapsed_s, 1e-6), 2 * period_s)
            position_mm = stage.position_mm()
            # However long the stage was waited for, its answer is no older than a round trip.
            asked_s = max((now_s + now()) / 2, now() - stage.info.round_trip_s / 2)
            sensing.update(asked_s, position_mm, cell.read(), elapsed_s)
            detector = sensing.detector
            if detector.broke:
                self._after_break()
                return
            if detector.suspects:
                velocity_mm_s: float | None = self._velocity_mm_s
            else:
                velocity_mm_s = motion.velocity_mm_s(now_s, elapsed_s)
            if velocity_mm_s is None:
                return
            if not -top_mm_s <= velocity_mm_s <= top_mm_s:
                velocity_mm_s = math.copysign(top_mm_s, velocity_mm_s)
            guards.check(now_s, velocity_mm_s, elapsed_s)
            stage.set_velocity(velocity_mm_s)
            self._velocity_mm_s = velocity_mm_s
            if reporter.tick(now_s):
                reporter.flush(now_s, phase, motion.target_N)
            # Absolute deadlines keep the mean rate; after a long delay they start afresh.
            deadline_s = self._deadline_s + period_s
            if period_s == sensing.sample_period_s:  # drift into step, just behind each sample
                deadline_s -= _DRIFT * (sensing.unread_s(deadline_s) - _BEHIND * period_s)
            if not now_s - 3 * period_s < deadline_s <= now_s + 1.1 * period_s:
                deadline_s = now_s + period_s
            if now_s < motion.wake_s < deadline_s:
                deadline_s = motion.wake_s
            self._deadline_s = deadline_s
            sleep_until(deadline_s)
            if once:
                return

    def _set_pace(self, pace: Pace) -> None:
        if self._pace is None or pace.sample_hz != self._pace.sample_hz:
            self._sensing.change_rate(self._cell.set_rate(pace.sample_hz))
        self._pace, stage = pace, self._stage.info
        period_s = min(1 / pace.control_hz, stage.keep_alive_s / _TICKS_IN_KEEP_ALIVE)
        self._context.period_s = max(period_s, 1.2 * stage.round_trip_s)

    def _start_instruments(self, sample_hz: float) -> None:
        sample_hz = self._cell.start(sample_hz)
        self._stage.enable()
        self._deadline_s = self._ticked_s = self._clock.now_s()
        self._sensing.restart(self._ticked_s, sample_hz)
        self._pace = None

    def _enter(
        self,
        phase: str,
        level_N: float | None = None,
        rate_N_s: float | None = None,
        speed_mm_s: float | None = None,
        time_limit_s: float = math.inf,
        *,
        taut: bool = False,
    ) -> None:
        now_s = self._clock.now_s()
        if not self._reporter.recording and phase == steps.PAUSE:
            phase = steps.IDLE
        self._reporter.flush(now_s, self._phase)
        self._reporter.restart_rate()
        self._phase = phase
        self._guards.watch(now_s, time_limit_s, taut=taut)
        if self._reporter.recording:
            self._reporter.emit(StepStarted(now_s, phase, level_N, rate_N_s, speed_mm_s))

    def _stand(self) -> None:
        self._stage.set_velocity(0.0)
        self._velocity_mm_s = 0.0

    def _note_stall(self, now_s: float, stall_s: float) -> None:
        if self._reporter.recording or self._velocity_mm_s:
            self._reporter.emit(Notice(now_s, f"The computer stalled for {stall_s:.2f} s."))
        elif stall_s > self._stage.info.keep_alive_s / 2:
            self._stage.enable()  # a watchdog that ran out at rest, with no fibre, has lost nothing

    @contextlib.contextmanager
    def _stopping_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            with contextlib.suppress(DriverError):  # its watchdog is then the last resort
                self._stage.stop()
            self._velocity_mm_s = 0.0
            if isinstance(error, DriverError):
                self.halted = MachineFault(error.cause, error.advice)
            else:
                self.halted = error if isinstance(error, Exception) else Stopped("interrupted")
            self._guards.watch(self._ticked_s)
            self._reporter.flush(self._ticked_s, self._phase)
            self._phase = steps.IDLE
            self._reporter.emit(Halted(self.halted))
            if isinstance(error, DriverError):
                raise self.halted from error
            raise

    def _outcome(self) -> Outcome:
        sensing = self._sensing
        return Outcome(
            time_s=self._clock.now_s(),
            broke=self._broke,
            force_N=self._residual_N if self._broke else sensing.force_N,
            position_mm=sensing.position_mm - self._context.rig.start_mm,
            zero_N=sensing.zero_N,
            noise_N=sensing.noise_N,
            lost_samples=self._cell.lost_samples - self._lost_before,
            instrument_peak_N=self._peak_N,
        )
