import numpy as np
import pytest

from empowerment_ros.cli.main import main


def test_the_pendulums_landscape_is_higher_upright_than_hanging(tmp_path):
    assert main(f"landscape pendulum --points 21 --workers 1 --out {tmp_path}".split()) == 0
    stored = np.load(tmp_path / "landscape.npz")
    assert (stored["x_name"], stored["x"][10], stored["y"][10]) == ("angle", 0, 0)
    assert stored["empowerment"][10, 10] > stored["empowerment"][10, 0] + 0.3
    assert (tmp_path / "landscape.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--x rol", "did you mean 'roll'"),
        ("--x steer --y steer", "both axes"),
        ("--x-range 1 0", "rising range"),
        ("--points 1", "outside its range"),
    ],
)
def test_bad_axes_are_refused(options, cause, capsys):
    assert main(f"landscape bicycle {options}".split()) == 2
    assert cause in capsys.readouterr().err
