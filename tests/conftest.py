import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and cases with known answers."""
    default = Path(__file__).parents[2] / "shared"
    folder = Path(os.environ.get("NEARWORK_DATA", default))
    if not (folder / "cases").is_dir():
        pytest.skip(f"no public data in {folder}; set NEARWORK_DATA")
    return folder
