"""Self-contained HTML pages."""

import base64
import io
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from empowerment_ros import __version__
from empowerment_ros.recordings.text import write_atomically

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Picture(NamedTuple):
    caption: str
    source: str


def picture(figure: Figure, caption: str) -> Picture:
    """Embed a figure as a PNG, whose size does not grow with the length of the run."""
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=130)
    return Picture(caption, "data:image/png;base64," + base64.b64encode(png.getvalue()).decode())


def write_page(path: Path, template: str, **content: Any) -> None:
    write_atomically(path, _TEMPLATES.get_template(template).render(version=__version__, **content))
