"""A Zaber translation stage.

It has no watchdog: `move vel` runs until a travel limit. So the limit is kept as a leash, a third
of a second ahead of the carriage. The stage's real range comes from the rig file's `stroke`, so
the short limits that a killed program leaves behind trap nobody.
"""

import math

from .clock import Clock
from .driver_settings import ZaberSettings
from .errors import DriverError
from .interfaces import Identity, StageInfo
from .link import Link, connect_serial
from .motor_stage import MotorStage
from .zaber_protocol import Reply, ZaberAxis

_SPEED_UNITS = 1.6384  # to one microstep/s
_ACCELERATION_UNITS = _SPEED_UNITS / 10_000
_KEEP_ALIVE_S, _LEASH_S, _LONGEST_LEASH_S = 0.28, 0.37, 0.40
_SHORTEST_LEASH_STEPS = 2
_SHARP_SLOWING = 5
_FRESH_POSITION_S = 0.05
_HOMING_TIMEOUT_S = 180.0
_LIMIT_NAMES = {1: "limit.max", -1: "limit.min"}

_HOME = "With no fibre mounted, home it: `fiberpull doctor --rig RIG --home`."
_FREE_IT = "Check for an obstruction, and that the load is within its thrust."
_FLAGS = {
    "FH": ("was stopped by its emergency stop input", "Release it when it is safe to."),
    "FV": ("has a supply voltage fault", "Check its power supply."),
    "FD": ("has its motor driver disabled", "Check its power supply and its temperature."),
    "FO": ("has its motor driver disabled", "Enable it in Zaber's own software."),
    "FQ": ("has an encoder error", "Check the motor's cable."),
    "FS": ("has stalled", _FREE_IT),
    "WS": ("has stalled for a moment", _FREE_IT),
    "FE": ("has a limit switch error", _HOME),
    "WL": ("has reached a limit switch", "Check stroke in the rig file."),
    "WV": ("has its supply voltage out of range", "Check its power supply."),
    "WT": ("is too hot", "Let it cool."),
    "WM": ("was pushed out of position", _FREE_IT),
    "WR": ("has restarted or was never homed, so its position is lost", _HOME),
    "NC": ("is being moved by its knob", "Leave the knob alone during a test."),
}


class Zaber(MotorStage):
    def __init__(self, link: Link, settings: ZaberSettings) -> None:
        super().__init__(link, settings.reverse)
        self._axis = ZaberAxis(link, settings.device, settings.axis)
        self._limits: dict[int, int] = {}
        """Those that we have set, by direction."""
        self._sent_units = 0
        self._owed_units_s = 0.0
        self._coasting_speed = 0.0
        self._commanded_s = link.clock.now_s()
        link.send(b"\n")  # ends any half command that a killed program left
        link.wait_for_quiet(0.03)
        self._checksum_was_off = self._turn_checksums_on()
        self._send_stop(confirm=True)
        steps_per_revolution = settings.steps_per_revolution * self._positive("resolution")
        step_mm = settings.travel_per_revolution_mm / steps_per_revolution
        self._ends = {-1: 0, 1: round(settings.stroke_mm / step_mm)}
        self._found_limits = {way: self._get(name) for way, name in _LIMIT_NAMES.items()}
        self._top_units = self._positive("maxspeed")
        self._acceleration = self._positive("accel") / _ACCELERATION_UNITS
        self._exchange_s = link.typical_time_s(lambda: self._get("pos"))
        # What the leash leaves of the half second is for braking.
        top_speed = min(self._top_units / _SPEED_UNITS, 0.15 * self._acceleration)
        self.info = StageInfo(
            Identity("zaber", *map(self._describe, ("deviceid", "system.serial", "version"))),
            step_mm=step_mm,
            max_speed_mm_s=top_speed * step_mm,
            acceleration_mm_s2=self._acceleration * step_mm,
            round_trip_s=3.3 * self._exchange_s,  # the position, and a longer limit and speed
            keep_alive_s=_KEEP_ALIVE_S,
        )

    def home(self) -> None:
        """Run to the home sensor. There is no leash on this move, which ends by itself."""
        with self._latching():
            self._enabled = False
            self._release_limits()
            self._accepted("warnings clear")
            self._accepted("home")
            deadline_s = self._link.clock.now_s() + _HOMING_TIMEOUT_S
            while self._accepted("get pos").busy:
                if self._link.clock.now_s() > deadline_s:
                    raise self._link.error("did not find its home sensor", _FREE_IT)
                self._link.pause(0.05)
        self.position_mm()

    def _enable(self) -> None:
        if not self._enabled and self._limits:  # after a fault they may not be what we think
            self._release_limits()
        self._accepted("move vel 0")
        self._accepted("warnings clear")
        self._sent_units, self._owed_units_s, self._coasting_speed = 0, 0.0, 0.0
        self._checksum_was_off |= self._turn_checksums_on()
        self._refresh_position()

    def _command_speed(self, speed: float) -> None:
        self._check_keep_alive()
        now_s = self._link.clock.now_s()
        elapsed_s, self._commanded_s = now_s - self._commanded_s, now_s
        sent_speed = self._sent_units / _SPEED_UNITS
        self._coasting_speed = _approach(
            self._coasting_speed, sent_speed, self._acceleration * elapsed_s
        )
        units = self._dithered(speed, elapsed_s)
        if abs(self._coasting_speed) > _SHARP_SLOWING * max(abs(speed), 1):
            units = 0  # brake first: the room for braking would be a long leash at the new speed
        elif speed:
            self._lead(speed)
        if units or self._sent_units:
            self._healthy(f"move vel {units}")
        self._sent_units = units

    def _dithered(self, speed: float, elapsed_s: float) -> int:
        """A whole speed value, chosen so that rounding errors cancel over time."""
        wanted = speed * _SPEED_UNITS
        self._owed_units_s += (self._speed * _SPEED_UNITS - self._sent_units) * elapsed_s
        if not speed or not self._speed or abs(self._owed_units_s) > 1:  # more is not rounding
            self._owed_units_s = 0.0
        units = math.ceil(wanted) if self._owed_units_s > 0 else math.floor(wanted)
        if not self._owed_units_s:
            units = round(wanted)
        return min(max(units, -self._top_units), self._top_units)

    def _lead(self, speed: float) -> None:
        """Move the limit ahead, and also back when the speed falls: it is a time, not a length."""
        if self._link.clock.now_s() - self._steps_time_s > _FRESH_POSITION_S:
            self._refresh_position()
        way = 1 if speed > 0 else -1
        if way == self._sign and way * (self._ends[way] - self._steps) <= 0:
            raise self._link.error(
                "has reached the end of its stroke",
                "Start nearer to home, or test a shorter fibre.",
            )
        age_s = self._link.clock.now_s() - self._steps_time_s
        coasting = max(way * self._coasting_speed, 0.0)
        surplus = max(coasting - abs(speed), 0.0)
        unavoidable = (
            coasting * age_s
            + surplus * 2 * self._exchange_s
            + surplus**2 / (2 * self._acceleration)
        )

        def ahead(time_s: float) -> int:
            return math.ceil(max(unavoidable + abs(speed) * time_s, _SHORTEST_LEASH_STEPS))

        leash = way * (self._limits[way] - self._steps) if way in self._limits else -1
        if ahead(_KEEP_ALIVE_S) <= leash <= ahead(_LONGEST_LEASH_S):
            return
        room = max(way * (self._ends[way] - self._steps), 0)
        limit = self._steps + way * min(ahead(_LEASH_S), room)
        if limit != self._limits.get(way):
            self._limits[way] = limit
            self._healthy(f"set {_LIMIT_NAMES[way]} {limit}")

    def _check_keep_alive(self) -> None:
        """Once the leash has run out the stage stands, and must not set off again by itself."""
        if self._speed and self._link.clock.now_s() - self._commanded_s > _LEASH_S:
            raise self._link.error(
                f"stopped by itself: no command came for over {_KEEP_ALIVE_S:g} s",
                "Close programs that load the computer, and keep it from sleeping.",
            )

    def _read_steps(self) -> int:
        steps = self._axis.number_in(self._healthy("get pos"))
        self._check_keep_alive()
        return steps

    def _refresh_position(self) -> None:
        asked_s = self._link.clock.now_s()
        self._note_position(self._read_steps(), asked_s)

    def _send_stop(self, confirm: bool) -> None:
        self._sent_units = 0
        if confirm:
            self._accepted("stop")
        else:
            self._axis.send("stop")

    def _tidy_up(self) -> None:
        if self._limits:
            self._release_limits()
        if self._checksum_was_off:
            self._axis.needs_checksum = False
            self._axis.ask("set comm.checksum 0", whole_device=True)

    def _release_limits(self) -> None:
        """As they were found, or the whole stroke if a killed program had left them short."""
        for way, name in _LIMIT_NAMES.items():
            widest = way * max(way * self._found_limits[way], way * self._ends[way])
            if not self._axis.ask(f"set {name} {widest}").accepted:
                self._axis.ask(f"set {name} {self._found_limits[way]}")
        self._limits.clear()

    def _turn_checksums_on(self) -> bool:
        """Says whether they were off. Without them a garbled digit would pass for a position."""
        self._axis.needs_checksum = False
        was_off = not self._axis.ask("get deviceid", whole_device=True).has_checksum
        if was_off:
            was_off = self._axis.ask("set comm.checksum 1", whole_device=True).accepted
        self._axis.needs_checksum = self._axis.ask("get deviceid", whole_device=True).has_checksum
        return was_off

    def _describe(self, name: str) -> str:
        reply = self._axis.ask(f"get {name}", whole_device=True)
        label = {"deviceid": "Zaber device", "system.serial": "serial", "version": "firmware"}[name]
        return f"{label} {reply.data}" if reply.accepted else ""

    def _get(self, name: str) -> int:
        return self._axis.number_in(self._accepted(f"get {name}"))

    def _positive(self, name: str) -> int:
        value = self._get(name)
        if value <= 0:
            raise self._link.error(f"has {name} set to {value}", "Set it in Zaber's own software.")
        return value

    def _accepted(self, words: str) -> Reply:
        reply = self._axis.ask(words)
        if not reply.accepted:
            raise self._flag_error(reply) or self._link.error(
                f'rejected "{words}": {reply.data}',
                "Check device, axis and stroke in the rig file, and that it is not parked.",
            )
        return reply

    def _healthy(self, words: str) -> Reply:
        reply = self._accepted(words)
        if error := self._flag_error(reply):
            raise error
        return reply

    def _flag_error(self, reply: Reply) -> DriverError | None:
        """NI, a move that replaced another, shows all through a pull and is no fault."""
        if reply.flag not in _FLAGS and not reply.flag.startswith("F"):
            return None
        what, advice = _FLAGS.get(
            reply.flag, ("reports a fault", "Look the flag up in its manual.")
        )
        return self._link.error(f"{what} (flag {reply.flag})", advice)


def _approach(value: float, target: float, most: float) -> float:
    return value + min(max(target - value, -most), most)


def connect(settings: ZaberSettings, clock: Clock) -> Zaber:
    return connect_serial(settings, clock, "stage", "Zaber", lambda link: Zaber(link, settings))
