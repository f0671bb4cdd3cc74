from pathlib import Path

import pytest

from networks import read_study


@pytest.fixture
def examples():
    return Path(__file__).parents[3] / "examples"


@pytest.fixture
def study_of(tmp_path):
    """Read a study from its text. Each keyword is a CSV file: a header, then rows."""

    def read(text, **tables):
        for name, rows in tables.items():
            lines = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
            (tmp_path / f"{name}.csv").write_text("\n".join(lines) + "\n")
        (tmp_path / "study.toml").write_text(text)
        return read_study(tmp_path / "study.toml")

    return read
