import json
import runpy
from pathlib import Path

import pytest

from roms_engine import evaluate, solve
from service.limits import Limits
from service.specs.problems import prepare_problem
from service.tables.reading import read_table

EXAMPLES = Path(__file__).parents[2] / "examples"
# The optima of cartons and tilts are proven. That of depots is the best known.
BEST = {"cartons": 6.4207131, "depots": 246.96271, "tilts": 4.8983347}


def example(name):
    spec = json.loads((EXAMPLES / f"{name}.json").read_text())
    table = read_table((EXAMPLES / f"{name}.csv").read_bytes())
    assert table.notes == ()
    problem = spec["problem"] | {"environments": {"table": name}}
    return spec, prepare_problem(problem, Limits(), lambda _: table).problem


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.json")))
def test_a_spec_and_its_table_get_a_good_answer(name):
    spec, problem = example(name)
    result = solve(problem, solutions=spec["solutions"], seed=spec["seed"])
    assert result.feasible
    assert result.objective == pytest.approx(BEST[name], rel=0.01)


@pytest.mark.parametrize("name", BEST)
def test_an_example_is_the_reference_problem(name, shared):
    job = json.loads((shared / "cases" / f"{name}.json").read_text())["job"]
    reference = prepare_problem(job["problem"], Limits()).problem
    point = [[sum(variable["bounds"]) / 2 // 1 for variable in job["problem"]["variables"]]]
    assert evaluate(example(name)[1], point).objective == pytest.approx(evaluate(reference, point).objective)


def test_three_tunings_control_the_plants_better_than_one(capsys):
    runpy.run_path(str(EXAMPLES / "controllers.py"), run_name="__main__")
    first, *lines = capsys.readouterr().out.splitlines()
    one, three = (float(word) for word in first.split() if word[0].isdigit())
    assert 0 < three < 0.6 * one
    assert sum("Plant(" in line for line in lines) == 12
