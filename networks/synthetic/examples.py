"""Write an example study and its tables into a folder."""

from importlib import resources
from os import PathLike
from pathlib import Path

import numpy as np

from networks.findings import InputError, located
from networks.synthetic.mexico_city import mexico_city_tables
from networks.synthetic.thesis import thesis_tables
from networks.synthetic.town import town_tables

EXAMPLES = {"town": town_tables, "mexico-city": mexico_city_tables, "thesis": thesis_tables}
SEED = 2024


def write_example(folder: str | PathLike[str], name: str = "town") -> Path:
    """Write the synthetic `town`, `mexico-city` or `thesis`; return its study file's path."""
    folder = Path(folder)
    if name not in EXAMPLES:
        raise InputError(f"example {name} is not one of {', '.join(EXAMPLES)}")
    tables = EXAMPLES[name](np.random.default_rng(SEED))
    files = {
        f"synthetic-{table}.csv": rows.to_csv(index=False, lineterminator="\n")
        for table, rows in tables.items()
    }
    files["study.toml"] = (resources.files(__package__) / f"{name}.toml").read_text("utf-8")
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(located(folder, None, "a file is in the way; a study needs a folder"))
    if taken := [folder / file for file in files if (folder / file).exists()]:
        raise InputError(*(located(path, None, "it exists, and is not replaced") for path in taken))
    folder.mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        (folder / file).write_text(text, encoding="utf-8")
    return folder / "study.toml"
