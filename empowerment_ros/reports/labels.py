"""The names and units on a figure's axes. A unit that nobody has given is said to be missing."""

import math

from empowerment_ros.mechanics.body import Actuator, Body, Variable

NOT_GIVEN = "unit not given"


def plain(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


def unit_of(quantity: Variable | Actuator) -> str:
    """Its unit, or else as much as is known of that."""
    if quantity.unit:
        return quantity.unit
    if isinstance(quantity, Actuator):
        return NOT_GIVEN if quantity.drive == "effort" else "position's unit/s²"
    if math.isclose(quantity.period, math.tau):
        return "rad"
    if quantity.period:
        return f"{quantity.period:g} to a turn"
    return "position's unit/s" if quantity.is_rate else NOT_GIVEN


def title_of(quantity: Variable | Actuator) -> str:
    """For the head of a table's column."""
    return f"{quantity.name} ({unit_of(quantity)})"


def label(quantity: Variable | Actuator, between: str = " ") -> str:
    """For an axis. A short axis has room only with a new line `between` name and unit."""
    return plain(f"{quantity.name}{between}({unit_of(quantity)})")


def state_units(body: Body) -> str:
    """The units that a norm over the whole state mixes."""
    if all(variable.unit for variable in body.variables):
        return ", ".join(dict.fromkeys(variable.unit for variable in body.variables))
    return "the state's own units"
