"""Calibration, and the ranking of the best plans."""

import shutil

import numpy as np
import pytest

from bilevel import evaluate, open_run, plan
from networks import InputError, read_study, write_example
from simulation import validate
from simulation.calibrated_study import study_files

HEADER = "id,from_node,to_node,length_km,speed_kmh,capacity,class"


def test_calibration_finds_the_delay_of_each_class(make_run):
    links = ['a,1,2,5,60,400,"Vía ""A"""', "b,3,4,5,60,400,", "c,5,6,5,60,9000,quiet"]
    run = make_run(links, ["1,2,600", "3,4,480", "5,6,10"], header=HEADER)
    fit = validate(run, seeds=2, calibrate=True)["calibration"]
    assert (fit["fitted_seeds"], fit["unused_seeds"]) == ([1], [2])
    assert fit["error_after_minutes"] < fit["error_before_minutes"] / 20
    assert set(fit["classes"]) == {'Vía "A"', ""}
    # A queue at 1.5 and 1.2 times the capacity costs 15 and 6 minutes.
    again = evaluate(read_study(run / fit["study"]), ["s"])
    assert again.tables["links"]["minutes"].tolist() == pytest.approx([20, 11, 5], rel=0.02)
    again.save(run)
    assert (run / fit["study"]).exists()


def test_the_calibrated_study_outlives_its_inputs(tmp_path):
    study = read_study(write_example(tmp_path / "inputs", "town"))
    shutil.rmtree(tmp_path / "inputs")
    for name, content in study_files(study, {"": {"b": 0.15, "power": 4}}).items():
        (tmp_path / name).write_bytes(content)
    first, second = (evaluate(own, ["s10", "s11"]) for own in (study, read_study(tmp_path)))
    assert second.utility == pytest.approx(first.utility)
    assert np.allclose(second.tables["links"]["flow"], first.tables["links"]["flow"])
    assert second.study.settings.sites.offices == 2


def test_calibration_leaves_a_users_folder_alone(town):
    (town / "calibrated").mkdir()
    (town / "calibrated/notes.txt").write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        validate(town, calibrate=True)
    assert (town / "calibrated/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(("capacity", "holds"), [(5000, True), (500, False)])
def test_a_queue_can_overturn_the_ranking(make_run, tmp_path, capacity, holds):
    links = ["far,h,o,20,60,5000", f"near,h,s,2,60,{capacity}", "next,h,t,4,60,5000"]
    run = make_run(links, ["h,o,10"], employees=["e,h,o,600,100,-60"], site="s")
    (tmp_path / "sites.csv").write_text('id,node\nOld Mill,s\n"The ""Yard""",t\n')
    plan(read_study(tmp_path), offices=1, method="exhaustive").save(run)
    assert open_run(run).sites == ["Old Mill"]
    ranking = validate(run, top=2, seeds=2)["ranking"]
    assert [own["sites"] for own in ranking["plans"]] == [["Old Mill"], ['The "Yard"']]
    assert ranking["holds"] is holds
