from pathlib import Path

from empowerment_ros.cli.main import main


def test_the_manuals_table_is_current(capsys):
    main(["parameters"])
    page = Path(__file__).parents[2] / "docs" / "parameters.md"
    assert page.read_text(encoding="utf-8") == capsys.readouterr().out, "run `make docs`"
