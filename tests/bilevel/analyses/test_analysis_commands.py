import pytest
from typer.testing import CliRunner

from app.cli import cli
from bilevel import open_run


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("phases --offices 1,2 --budgets 2,4", "2 phases"),
        ("robustness --sites west --samples 3 --resample none", "Your plan: west"),
        ("front", "utility by number of offices"),
        ("sweep --workers 1", "2 of 2 scenarios"),
    ],
)
def test_each_command_writes_a_run_and_sums_it_up(street, tmp_path, line, words):
    tables = '[front]\noffices = "1-2"\n[sweep]\nsites.offices = [1, 2]\n'
    street.write_text(street.read_text() + tables)
    ran = CliRunner().invoke(cli, [*line.split(), str(street), "--out", str(tmp_path / "run")])
    assert ran.exit_code == 0 and words in ran.stdout
    assert open_run(tmp_path / "run").summary["kind"] == line.split()[0]


def test_a_sweep_in_which_everything_fails_says_so_in_its_exit_status(street, tmp_path):
    street.write_text(street.read_text() + '[sweep]\nsearch.method = ["magic"]\n')
    ran = CliRunner().invoke(cli, ["sweep", str(street), "--out", str(tmp_path / "run")])
    assert ran.exit_code == 1 and "magic" in ran.stdout
