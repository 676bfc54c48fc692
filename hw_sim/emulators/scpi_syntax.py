"""SCPI's spelling rules: long and short forms, optional nodes, and several commands to a line."""

import math
import re
from collections.abc import Iterator

from .device import Rejected

UNDEFINED_HEADER = '-113,"Undefined header"'
ILLEGAL_VALUE = '-224,"Illegal parameter value"'
OUT_OF_RANGE = '-222,"Data out of range"'
_MISSING_PARAMETER = '-109,"Missing parameter"'
_COMMAND = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")


def spelling(form: str) -> re.Pattern[str]:
    """What matches a header or a word as the manual prints it, like `[SENSe:]VOLTage[:DC]`."""
    pattern = form.replace("*", r"\*").replace("[", "(?:").replace("]", ")?")
    return re.compile(re.sub(r"([a-z]+)", r"(?:\1)?", pattern), re.IGNORECASE)


def commands(line: str) -> Iterator[tuple[str, list[str]]]:
    """Each full header with its parameters. After a semicolon, a header goes on from the last."""
    path = ""
    for command in _COMMAND.findall(line):
        if not command.strip():
            continue
        header, *rest = command.split(None, 1)
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        yield header, [word.strip() for word in rest[0].split(",")] if rest else []


def choice(parameters: list[str], *forms: str) -> str:
    """The short form of the word that the first parameter is."""
    if not parameters:
        raise Rejected(_MISSING_PARAMETER)
    for form in forms:
        if spelling(form).fullmatch(parameters[0].strip("\"'")):
            return re.sub(r"[a-z]|\[.*\]", "", form)
    raise Rejected(ILLEGAL_VALUE)


def switch(parameters: list[str]) -> bool:
    return choice(parameters, "ON", "1", "OFF", "0", "ONCE") in ("ON", "1")


def number(parameters: list[str], least: float, most: float, default: float) -> float:
    try:
        value = float(parameters[0])
    except (IndexError, ValueError):
        word = choice(parameters, "MINimum", "MAXimum", "DEFault")
        return {"MIN": least, "MAX": most, "DEF": default}[word]
    if not (math.isfinite(value) and least <= value <= most):
        raise Rejected(OUT_OF_RANGE)
    return value


def real(value: float) -> str:
    return f"{value:+.8E}"
