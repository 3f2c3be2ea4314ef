"""One section of the reproduction."""

from typing import NamedTuple

from empowerment_ros.reports.page import Picture


class Comparison(NamedTuple):
    """`agrees` is None where the paper has nothing to compare with."""

    quantity: str
    paper: str
    measured: str
    agrees: bool | None = None

    @property
    def verdict(self) -> str:
        return "" if self.agrees is None else "agrees" if self.agrees else "differs"


class Finding(NamedTuple):
    title: str
    note: str
    comparisons: list[Comparison]
    pictures: list[Picture]


def near(quantity: str, paper: float, measured: float, digits: int = 1) -> Comparison:
    """Two numbers, which agree if they are within a tenth of the paper's."""
    agrees = bool(abs(measured - paper) <= 0.1 * abs(paper))
    return Comparison(quantity, f"{paper:g}", f"{measured:.{digits}f}", agrees)
