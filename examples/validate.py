"""Plan a small synthetic town, and ask SUMO whether the saving survives when cars queue."""

import tempfile
from pathlib import Path

from bilevel import plan
from networks import read_study, write_example
from simulation import validate

with tempfile.TemporaryDirectory() as folder:
    run = Path(folder, "run")
    plan(read_study(write_example(folder, "town"))).save(run)
    report = validate(run, seeds=3)

print(f"{report['verdict']}: {report['reason']}")
for name in ("before", "after"):
    figures = report[name]
    print(
        f"{name}: {figures['model_minutes']:.1f} minutes in the model, "
        f"{figures['simulated_minutes']:.1f} in SUMO; "
        f"{figures['arrived']:,.0f} of {figures['vehicles']:,.0f} vehicles arrived"
    )
