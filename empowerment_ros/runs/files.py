"""The names of a run's files. A launch file needs them, so this imports nothing heavy."""

from pathlib import Path


class RunFiles:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.parameters = path / "parameters.yaml"
        self.trajectory = path / "trajectory.csv"
        self.telemetry = path / "telemetry.csv"
        self.summary = path / "summary.json"
        self.report = path / "report.html"
        self.body = path / "body.json"
        self.model = path / "model.npz"
        self.summit = path / "summit.json"
        self.failure = path / "failure.txt"
        self.stops = path / "stops.csv"
        self.sent = path / "sent.json"
        self.lost = path / "lost.json"
        self.bag = path / "bag"
