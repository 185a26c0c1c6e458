"""Nothing is replaced, overridden or left unchecked without a word."""

import pytest

from tests.conftest import ROOT, cli, failed, refused

pytestmark = pytest.mark.usefixtures("blank_pictures")
TWO, RENAMED = (ROOT / f"tests/cases/results/{name}.yaml" for name in ("two", "two_renamed"))


def test_strict_fails_on_cells_that_were_not_checked():
    cli("run", TWO), cli("run", RENAMED)
    check = "check results/two_renamed --expected results/two/table.csv"
    said = cli(check).stdout
    assert 'Not in this run, so not checked: 2 expected cells ("village benefit"' in said
    assert 'Without an expectation, so not checked: 2 cells ("hamlet benefit"' in said
    assert "but 4 could not be" in failed(check, "--strict").stderr
    cli("check results/two --expected results/two/table.csv --strict")


@pytest.mark.parametrize(("run", "expected"), [("less", "more"), ("more", "less")])
def test_strict_fails_on_either_kind_alone(run, expected):
    cli("run", TWO, "--out less"), cli("run", TWO, "--out more --set methods=seop,io,rand")
    cli(f"check {run} --expected {expected}")
    assert "but 2 could not be" in refused(f"check {run} --expected {expected} --strict")


def test_another_experiment_is_announced_before_the_work_that_replaces_it():
    cli("run", TWO, "--out X")
    assert "another experiment" not in cli("run", TWO, "--out X --set seed=0").stderr
    first_line = cli("run", RENAMED, "--out X").stderr.splitlines()[0]
    assert first_line.startswith('X holds another experiment, "two", which differs in datasets.')
    assert "differs in budget." in cli("run", RENAMED, "--out X --set budget=2").stderr


def test_a_key_that_is_set_twice_gets_a_warning():
    result = cli("run", TWO, "--set budget=2 --set budget=3")
    assert '--set gives "budget" twice, so only its last value counts' in result.stderr
    assert "at a budget of 3 nodes" in result.stdout
    assert "twice" not in cli("run", TWO, "--set budget=2 --set seed=2").stderr
