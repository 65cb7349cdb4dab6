"""The identifiers of IEEE 1159.3 that the reader acts on, as the bytes that a file holds."""

from enum import IntEnum
from uuid import UUID

_FAMILIES = {
    "897386": "f1c3-11cf-9d89-0080c72e70a3",
    "b48d85": "f5f5-11cf-9d89-0080c72e70a3",
    "3d786f": "f76e-11cf-9d89-0080c72e70a3",
    "62f281": "f9c4-11cf-9d89-0080c72e70a3",
    "67f6af": "f753-11cf-9d89-0080c72e70a3",
    "c690e8": "f755-11cf-9d89-0080c72e70a3",
    "a6b31a": "b451-11d1-ae17-0060083a2628",
    "0fa118": "cb4a-11d2-b30b-fe25cb9a1760",
    "2747d4": "2bd0-11d2-ae42-0060083a2628",
    "515bf3": "71ca-11d4-a4b3-444553540000",
    "dc7623": "3c56-11d2-ae44-0060083a2628",
}


def _guid(text: str) -> bytes:
    """Most were issued in runs that differ in the first group only."""
    return UUID(text if "-" in text else f"{text}-{_FAMILIES[text[:6]]}").bytes_le


SIGNATURE = _guid("4a111440-e49f-11cf-9900-505144494600")
BLANK = _guid("89738618")

CONTAINER = _guid("89738606")
COMPRESSION_STYLE = _guid("8973861b")
COMPRESSION_ALGORITHM = _guid("8973861c")

DATA_SOURCE = _guid("89738619")
SERIAL_NUMBER = _guid("b48d8585")
SOURCE_NAME = _guid("b48d8587")
TIME_ZONE = _guid("b48d858a")
UTC_TO_LOCAL = _guid("6acec12e-43b1-4336-af8f-1dd289e4e168")
CHANNEL_DEFINITIONS = _guid("b48d858d")
CHANNEL_NAME = _guid("b48d8590")
PHASE = _guid("b48d8591")
QUANTITY_TYPE = _guid("b48d8592")
GROUP_NAME = _guid("b48d8594")
QUANTITY_MEASURED = _guid("c690e872")
SERIES_DEFINITIONS = _guid("b48d8598")
UNITS = _guid("b48d859b")
VALUE_TYPE = _guid("b48d859c")
STORAGE_METHOD = _guid("b48d85a1")
CHARACTERISTIC = _guid("3d786f9e")
PERCENTILE = _guid("2747d440")
NOMINAL_QUANTITY = _guid("0fa118c8")

SETTINGS = _guid("b48d858c")
EFFECTIVE = _guid("62f28183")
USE_CALIBRATION = _guid("62f28180")
USE_TRANSDUCER = _guid("62f28181")
CHANNEL_SETTINGS = _guid("62f28182")
NOMINAL_FREQUENCY = _guid("0fa118c3")
DEFINITION_INDEX = _guid("b48d858f")
SYSTEM_SIDE = _guid("62f2818a")
MONITOR_SIDE = _guid("62f2818b")
CALIBRATION_SKEW = _guid("62f2818d")
CALIBRATION_OFFSET = _guid("62f2818e")
CALIBRATION_RATIO = _guid("62f2818f")
CALIBRATION_CURVE = _guid("62f28190")

OBSERVATION = _guid("8973861a")
TIME_START = _guid("3d786f8c")
TRIGGER_METHOD = _guid("3d786f8d")
CHANNEL_INSTANCES = _guid("3d786f91")
CHANNEL_FREQUENCY = _guid("2747d442")
CHANNEL_GROUP = _guid("f90de218-e67b-4cf1-a295-b021a2d46767")
SERIES_INSTANCES = _guid("3d786f93")
BASE_QUANTITY = _guid("3d786f95")
SCALE = _guid("3d786f96")
OFFSET = _guid("3d786f97")
VALUES = _guid("3d786f99")
SHARED_CHANNEL = _guid("8973861f")
SHARED_SERIES = _guid("89738620")

# Quantity types.
WAVEFORM = _guid("67f6af80")
PHASOR = _guid("67f6af81")
VALUE_LOG = _guid("67f6af82")

# Value types.
TIME = _guid("c690e862")
VALUE = _guid("67f6af97")
MINIMUM = _guid("67f6af98")
MAXIMUM = _guid("67f6af99")
AVERAGE = _guid("67f6af9a")
INSTANT = _guid("67f6af9b")
ANGLE = _guid("3d786f9d")
ANGLE_OF_MINIMUM = _guid("dc762340")
ANGLE_OF_MAXIMUM = _guid("dc762341")
ANGLE_OF_AVERAGE = _guid("dc762342")
ANGLES = (ANGLE, ANGLE_OF_MINIMUM, ANGLE_OF_MAXIMUM, ANGLE_OF_AVERAGE)

# Characteristics.
RMS = _guid("a6b31ae5")
HARMONIC_RMS = _guid("a6b31adc")
SPECTRUM = _guid("a6b31ae9")
HARMONIC_GROUP = _guid("53be6ba8-0789-455b-9a95-da128683dda7")
SPECTRA = (SPECTRUM, HARMONIC_GROUP, HARMONIC_RMS)
THD = _guid("a6b31aec")
ZERO_UNBALANCE = _guid("a6b31ae7")
NEGATIVE_UNBALANCE = _guid("a6b31ae8")
PST = _guid("515bf320")
PLT = _guid("515bf321")
FREQUENCY = _guid("07ef68af-9ff5-11d2-b30b-006008b37183")
ACTIVE_POWER = _guid("a6b31ae1")
REACTIVE_POWER = _guid("a6b31ae4")

PHASES = {1: "a", 2: "b", 3: "c", 4: "n", 5: "ab", 6: "bc", 7: "ca", 8: "residual", 9: "net"}
WHOLE_SYSTEM = (0, 13)
"""The phases "none" and "total"."""
UNIT_SYMBOLS = {
    **{2: "s", 6: "V", 7: "A", 8: "VA", 9: "W", 10: "var", 11: "Ω", 12: "S", 13: "V/A", 14: "J", 15: "Hz"},
    **{16: "°C", 17: "deg", 18: "dB", 19: "%", 20: "pu", 22: "varh", 23: "Wh", 24: "VAh", 25: "m/s"},
    **{26: "mph", 27: "bar", 28: "Pa", 29: "N", 30: "N·m", 31: "rpm", 32: "rad/s", 33: "m", 34: "Wb"},
    **{35: "T", 36: "Wb", 37: "V/V", 38: "A/A", 39: "A/V", 1: "time", 3: "cycles", 21: "samples", 0: ""},
}


class Measured(IntEnum):
    NONE = 0
    VOLTAGE = 1
    CURRENT = 2
    POWER = 3


class Storage(IntEnum):
    VALUES = 1
    SCALED = 2
    INCREMENT = 4
