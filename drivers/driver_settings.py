"""The rig file's keys for each built-in driver.

They stand apart from the drivers, so that reading a rig file imports no instrument library.
"""

from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from .settings import Settings, quantity


class InstrumentSettings(Settings):
    scale_fields: ClassVar[tuple[str, ...]] = ()
    """Fields that scale a measurement and that the instrument cannot be asked for."""

    address: str = Field(description="a serial port such as COM3, or a pyserial URL")

    @field_validator("address")
    @classmethod
    def _trim_address(cls, address: str) -> str:
        if not address.strip() or not address.strip().isprintable():
            raise ValueError('should name a port, like "COM3" or "/dev/ttyUSB0"')
        return address.strip()

    def assumed(self) -> dict[str, str]:
        """The scaling keys that the file leaves out, with the value taken for each."""
        table, fields = self.to_table(), type(self).model_fields
        left_out = (name for name in self.scale_fields if name not in self.model_fields_set)
        keys = (fields[name].alias or name for name in left_out)
        return {key: str(table[key]) for key in keys}


class SerialSettings(InstrumentSettings):
    baud_rate: int = Field(115200, ge=1200, le=1_000_000, description="as set in the instrument")


class SlowSerialSettings(SerialSettings):
    baud_rate: int = Field(9600, ge=1200, le=1_000_000, description="as set in the instrument")


class StageSettings(SerialSettings):
    scale_fields: ClassVar[tuple[str, ...]] = ("travel_per_revolution_mm", "steps_per_revolution")

    steps_per_revolution: int = Field(200, gt=0, description="full steps of the motor")
    reverse: bool = Field(False, description="true if the motor's forward direction slackens")


class TicSettings(StageSettings):
    travel_per_revolution_mm: float = quantity(
        "travel_per_revolution",
        "mm",
        1.0,
        gt=0,
        description="of the motor: the screw's lead, or the capstan's circumference / gear ratio",
    )
    microsteps: Literal[1, 2, 4, 8, 16, 32] = Field(16, description="to one full step")
    max_speed_mm_s: float = quantity(
        "max_speed", "mm/s", 10.0, gt=0, description="that the motor reaches without stalling"
    )
    acceleration_mm_s2: float = quantity(
        "acceleration", "mm/s^2", 200.0, gt=0, description="that the motor follows under load"
    )

    @property
    def step_mm(self) -> float:
        return self.travel_per_revolution_mm / (self.steps_per_revolution * self.microsteps)


class ZaberSettings(StageSettings):
    scale_fields = (*StageSettings.scale_fields, "stroke_mm")

    travel_per_revolution_mm: float = quantity(
        "travel_per_revolution", "mm", 1.5875, gt=0, description="from the stage's data sheet"
    )
    stroke_mm: float = quantity(
        "stroke", "mm", 150.0, gt=0, description="how far from home the carriage may go"
    )
    device: int = Field(1, ge=1, le=99, description="its number in the daisy chain")
    axis: int = Field(1, ge=1, le=9, description="on a controller with several")


class LoadCellSettings(InstrumentSettings):
    scale_fields: ClassVar[tuple[str, ...]] = ("capacity_N",)

    capacity_N: float = quantity("capacity", "N", 100.0, gt=0, description="of the cell")
    reverse: bool = Field(False, description="true if a pull lowers the force that is shown")


class Gsv3Settings(LoadCellSettings, SerialSettings):
    scale_fields = ("capacity_N", "sensitivity_mV_V", "input_range_mV_V")

    baud_rate: int = Field(38400, ge=1200, le=1_000_000, description="as set in the instrument")
    sensitivity_mV_V: float = quantity(
        "sensitivity", "mV/V", 2.0, gt=0, description="the cell's output at its capacity"
    )
    input_range_mV_V: float = quantity(
        "input_range", "mV/V", 2.0, gt=0, description="the amplifier's nominal range"
    )


class Mark10Settings(LoadCellSettings, SerialSettings):
    pass


class ScpiSettings(LoadCellSettings):
    scale_fields = ("capacity_N", "output_at_capacity_V")

    address: str = Field(description="a VISA resource such as TCPIP0::HOST::5025::SOCKET")
    output_at_capacity_V: float = quantity(
        "output_at_capacity",
        "V",
        10.0,
        gt=0,
        le=1000,
        description="the bridge amplifier's output at the cell's capacity",
    )
    visa_library: str = Field("@py", description='"@py" is pyvisa-py; "@ivi" an installed VISA')


class EspecSettings(SlowSerialSettings):
    bus_address: int | None = Field(None, ge=1, le=32, description="on RS-485 only")


class WatlowSettings(SlowSerialSettings):
    address: str = Field(description="a serial port or pyserial URL; tcp://HOST:502 for Modbus TCP")
    model: Literal["f4", "f4t"] | None = Field(
        None, description='left out, it is found; an F4T set to data map 2 is an "f4"'
    )
    unit: int = Field(1, ge=1, le=247, description="the Modbus address")
    temperature_register: int | None = Field(
        None, ge=0, le=65534, description="if the chamber's maker uses another than loop 1"
    )
    humidity_register: int | None = Field(
        None, ge=0, le=65534, description="if the chamber's maker uses another than loop 2"
    )
    start_registers: tuple[int, ...] = Field(
        (), description="event outputs that switch the chamber and its humidifier on"
    )

    @field_validator("model", mode="before")
    @classmethod
    def _any_case(cls, model: object) -> object:
        return model.strip().lower() if isinstance(model, str) else model

    @field_validator("start_registers")
    @classmethod
    def _registers_exist(cls, registers: tuple[int, ...]) -> tuple[int, ...]:
        if not all(0 <= register <= 65535 for register in registers):
            raise ValueError("a register's number is from 0 to 65535")
        return registers


class ManualSettings(Settings):
    temperature_C: float | None = quantity(
        "temperature", "degC", None, ge=-100, le=200, description="of the room"
    )
    humidity_percent: float | None = quantity(
        "humidity", "%", None, ge=0, le=100, description="relative, of the room"
    )

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.temperature_C is None) != (self.humidity_percent is None):
            raise ValueError("give both temperature and humidity, or neither")
        return self
