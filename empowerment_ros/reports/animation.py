"""Runs side by side, as a GIF."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.reports.drawings import draw
from empowerment_ros.reports.figures import BLUE, GREEN, new_figure
from empowerment_ros.reports.labels import plain
from empowerment_ros.reports.wired import with_wired_units
from empowerment_ros.runs.folder import RunFolder

FRAME = 0.04  # s
MOST_FRAMES = 750  # A longer run is played faster.


def write_animation(folders: Sequence[RunFolder], path: Path) -> None:
    """A figure turns green while the summit agent holds its summit."""
    runs = [
        (
            with_wired_units(folder.read_body(), folder.read_settings()),
            read_table(folder.trajectory),
            read_table(folder.telemetry),
        )
        for folder in folders
    ]
    for folder, (_, run, _) in zip(folders, runs, strict=True):
        if not len(run["time"]):
            raise InputError(f"{folder.path} recorded no step")
    end = max(run["time"][-1] for _, run, _ in runs)
    times = np.arange(0, end + 1e-9, max(FRAME, end / MOST_FRAMES))
    figure, panels = new_figure(1, len(runs), (2.0 * len(runs), 2.4))
    clock, shown = figure.supxlabel("0 s", fontsize=10), []
    for axes, (body, run, telemetry) in zip(panels, runs, strict=True):
        rows = np.searchsorted(run["time"], times - 1e-9).clip(max=len(run["time"]) - 1)
        strokes = draw(body, np.column_stack([run[name][rows] for name in body.state_names]))
        reach = 1.08 * max(np.nanmax(np.abs(stroke)) for stroke in strokes) or 1.0
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.set_title(plain(Path(body.name).stem), fontsize=10)
        axes.set_axis_off()
        holding = np.interp(
            times, telemetry["time"], telemetry.get("holding", 0 * telemetry["time"])
        )
        for stroke in strokes:
            marker = "o" if stroke.shape[1] <= 3 else ""
            shown.append((axes.plot([], [], lw=2.5, marker=marker, ms=4)[0], stroke, holding))
    canvas, frames = FigureCanvasAgg(figure), []
    for index, time in enumerate(times):
        clock.set_text(f"{time:.1f} s")
        for line, stroke, holding in shown:
            line.set(data=stroke[index].T, color=GREEN if holding[index] > 0.5 else BLUE)
        canvas.draw()
        frames.append(Image.fromarray(np.array(canvas.buffer_rgba())[..., :3]).quantize(16))
    frames[0].save(
        path, "GIF", save_all=True, append_images=frames[1:], duration=1000 * FRAME, loop=0
    )
