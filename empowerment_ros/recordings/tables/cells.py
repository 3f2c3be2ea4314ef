"""What one cell of a table can hold: a number, an array, or a time."""

import math
import re
from datetime import datetime, timezone

from dateutil import parser as dates

_MISSING = {"", "nan", ".nan", "na", "n/a", "#n/a", "null", "none", "-"}
_ARRAY = re.compile(r"\s*(?:array\((?:'\w', *)?)?[\[({](.*?)[\])}]\)?\s*", re.DOTALL)
_NUMPY_SCALAR = re.compile(r"np\.\w+\((.*?)\)")
_SLASHED = re.compile(r"^(\d{4})/(\d\d)/(\d\d)[/ ]")  # As rosbag_to_csv writes a date.


def number(cell: str) -> float:
    """NaN for a missing value. Raises ValueError for text."""
    try:
        value = float(cell)
    except ValueError:
        if cell.strip().lower() in _MISSING:
            return math.nan
        value = float(cell.replace(",", ".").replace("−", "-"))
    return value if math.isfinite(value) else math.nan


def is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return False
    return True


def number_or_nan(cell: str) -> float:
    try:
        return number(cell)
    except ValueError:
        return math.nan


def is_array(cell: str) -> bool:
    return cell.rstrip().endswith(("]", ")", "}")) and bool(_ARRAY.fullmatch(cell))


def items(cell: str) -> list[str]:
    """An array's items, without quotes; any other cell as one item; none for an empty cell."""
    if not (match := cell.rstrip().endswith(("]", ")", "}")) and _ARRAY.fullmatch(cell)):
        return [cell.strip()] if cell.strip() else []
    inside = _NUMPY_SCALAR.sub(r"\1", match[1])
    parts = re.split("[,;]", inside) if "," in inside or ";" in inside else inside.split()
    return [part.strip().strip("'\"") for part in parts if part.strip()]


class StrayTime(str):
    """A cell that must not set a clock's origin or its unit."""


class Clock:
    """Seconds since the first row, from numbers or from dates and times."""

    def __init__(self, scale: float | None) -> None:
        self._scale = scale
        self._first: float | None = None
        self._first_date: datetime | None = None

    def __call__(self, cell: str, nanoseconds: str = "0") -> float:
        if isinstance(cell, StrayTime):
            raise ValueError(f"its time, {cell:.24}, is far from those of the rows after it")
        if cell[-1:].isalpha() or "day" in cell:
            cell = _without_words(cell)
        if ":" in cell:
            date = _date(cell.strip())
            self._first_date = self._first_date or date
            return (date - self._first_date).total_seconds()
        value = number(cell)
        if self._first is None and not math.isnan(value):
            self._first = value
            # Time since 1970 shows its unit by its size.
            epoch = (scale for scale in (1e-3, 1e-6, 1e-9) if 1e9 < value * scale < 5e9)
            self._scale = self._scale or next(epoch, 1.0)
        return (value - (self._first or 0.0)) * (self._scale or 1.0) + number(nanoseconds) / 1e9


def _without_words(cell: str) -> str:
    """The seconds in a duration of MATLAB's or of pandas'."""
    if match := re.fullmatch(r"\s*(\d+) days? (\d+):(\d+):([\d.]+)\s*", cell):
        days, hours, minutes, seconds = map(float, match.groups())
        return str(((24 * days + hours) * 60 + minutes) * 60 + seconds)
    return re.sub(r"\s*s(ec)?$", "", cell)


def _date(text: str) -> datetime:
    text = _SLASHED.sub(r"\1-\2-\3 ", text)
    try:
        date = datetime.fromisoformat(text)
    except ValueError:
        if text.count(":") < 2:
            raise  # Hours and minutes, or minutes and seconds?
        date = dates.parse(text, default=datetime(2000, 1, 1))
    return date if date.tzinfo else date.replace(tzinfo=timezone.utc)
