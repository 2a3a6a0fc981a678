"""The formula kind of problem."""

import graphlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from roms_engine.arrays import Floats, Ints
from roms_engine.checks import describe_shape, whole_number
from roms_engine.errors import InputError
from roms_engine.problems.formula import limits
from roms_engine.problems.formula.checker import Checker
from roms_engine.problems.formula.evaluator import Evaluator
from roms_engine.problems.formula.graph import Cells, Graph
from roms_engine.problems.formula.parser import parse
from roms_engine.problems.formula.scope import Scope, field_of
from roms_engine.problems.formula.source import MisuseError, Source, quoted
from roms_engine.problems.formula.syntax import Formula
from roms_engine.problems.formula.tokens import canonical_name
from roms_engine.problems.formula.variables import PlacedVariable, Variable, joint_box, place
from roms_engine.problems.formula.violations import Violations
from roms_engine.problems.problem import Problem

# What an evaluation costs outside the formula: storing its score, and checking that it is finite.
_HANDLING_NANOSECONDS = 5.0


class FormulaProblem(Problem):
    """Build one with `formula_problem`."""

    def __init__(self, variables: Sequence[PlacedVariable], evaluator: Evaluator, **options: Any) -> None:
        cost = evaluator.cost
        # A call may hold one environment only, and then shares a point's own work with no other.
        nanoseconds = _HANDLING_NANOSECONDS + cost.per_pair + cost.per_point
        super().__init__(box=joint_box(variables), nanoseconds_per_evaluation=nanoseconds, **options)
        self._variables = variables
        self._evaluator = evaluator

    def variables_of(self, x: ArrayLike) -> dict[str, Any]:
        """A solution by name: a number or a list for each variable, with `int` for integers."""
        point = np.asarray(x, dtype=np.float64)
        named = {}
        for variable in self._variables:
            numbers = point[variable.coordinates].tolist()
            if variable.box.integer.all():
                numbers = [round(number) for number in numbers]
            named[variable.name] = numbers if variable.shape else numbers[0]
        return named

    def _measure(self, points: Floats, environments: Ints) -> tuple[Floats, Floats | None]:
        outputs = self._evaluator.outputs(points, environments)
        return outputs[0], outputs[1] if self.constrained else None


def formula_problem(
    *,
    variables: Sequence[Variable],
    objective: str,
    maximize: bool = False,
    environments: Mapping[str, Floats],
    count: int,
    constants: Mapping[str, ArrayLike] | None = None,
    terms: Mapping[str, str] | None = None,
    constraints: Sequence[str] | None = None,
    weights: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    other_names: Collection[str] = (),
) -> FormulaProblem:
    """Check a problem without evaluating or compiling anything.

    `environments` maps a column's name to an array with `count` rows. `other_names` are the columns that
    the formulas do not use. An InputError's field is relative to the problem, as in `constraints[1]`.
    """
    count = whole_number("environments", count, 1)
    placed = place(variables)
    goal, conditions, parts = _parse_all(objective, constraints or (), terms or {}, maximize)
    graph = Graph()
    scope = Scope(
        graph,
        variables=placed,
        constants=constants or {},
        terms=terms or {},
        columns=environments,
        count=count,
        other_names=other_names,
    )
    parts = _in_order_of_use(parts)
    for name, term in parts.items():
        scope.values[name] = Checker(graph, scope, term.source).value(term.root)
    outputs = [_objective(graph, scope, goal)]
    if conditions:
        violations = np.array(list(map(Violations(graph, scope, parts).of, conditions)))
        try:
            outputs.append(graph.total(violations))
        except MisuseError as misuse:
            raise InputError("constraints", str(misuse)) from None
    evaluator = Evaluator(graph, np.array(outputs), scope.point, scope.used_columns, count)
    sweep = evaluator.cost.per_point + count * (evaluator.cost.per_pair + evaluator.cost.per_environment)
    if sweep > limits.SWEEP_NANOSECONDS:
        raise InputError(
            goal.source.field,
            f"would take about {sweep / 1e9:.2g} s for one solution in all {count:,} environments, "
            f"and the limit is {limits.SWEEP_NANOSECONDS / 1e9:g} s: "
            "use fewer environments, shorter vectors or fewer operations",
        )
    return FormulaProblem(
        placed,
        evaluator,
        environments=count,
        weights=weights,
        names=names,
        maximize=maximize,
        constrained=bool(conditions),
    )


def names_used(
    objective: str,
    constraints: Sequence[str] | None = None,
    terms: Mapping[str, str] | None = None,
    maximize: bool = False,
) -> set[str]:
    """Every name that the formulas mention, functions aside, both as written and in canonical form."""
    goal, conditions, parts = _parse_all(objective, constraints or (), terms or {}, maximize)
    return {
        spelling
        for formula in (goal, *conditions, *parts.values())
        for mention in formula.mentions
        for spelling in (mention.name, formula.source.text[mention.start : mention.end])
    }


def warm_up() -> None:
    """Compile or load the kernels that all formulas share."""
    problem = formula_problem(
        variables=[Variable("x", (0, 1))],
        objective="sin(x) * sin(a)",
        environments={"a": np.ones(1)},
        count=1,
    )
    problem.score(np.ones((1, 1)), np.arange(1))


def _parse_all(
    objective: str, constraints: Sequence[str], terms: Mapping[str, str], maximize: bool
) -> tuple[Formula, list[Formula], dict[str, Formula]]:
    if isinstance(constraints, str):
        raise InputError("constraints", "must be a list of formulas")
    goal = Source("maximize" if maximize else "minimize", objective)
    conditions = [Source(f"constraints[{index}]", text) for index, text in enumerate(constraints)]
    parts = {canonical_name(str(name)): Source(field_of("terms", name), text) for name, text in terms.items()}
    length = 0
    for source in (goal, *conditions, *parts.values()):
        length += len(str(source.text))
        if length > limits.CHARACTERS:
            raise InputError(
                source.field,
                f"is too long: the formulas may have {limits.CHARACTERS:,} characters together. "
                "Put long lists of numbers under constants",
            )
    return parse(goal), list(map(parse, conditions)), {name: parse(source) for name, source in parts.items()}


def _in_order_of_use(terms: Mapping[str, Formula]) -> dict[str, Formula]:
    """Each term after those that it mentions, because JSON objects do not keep their order."""
    needs = {
        name: [mention.name for mention in term.mentions if mention.name in terms]
        for name, term in sorted(terms.items())
    }
    try:
        return {name: terms[name] for name in graphlib.TopologicalSorter(needs).static_order()}
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
    term = terms[cycle[0]]
    mention = next(mention for mention in term.mentions if mention.name == cycle[1])
    path = " -> ".join(map(quoted, cycle[:10])) + " -> ..." * (len(cycle) > 10)
    raise term.source.error(f"a term cannot depend on itself: {path}", mention.start, mention.end)


def _objective(graph: Graph, scope: Scope, goal: Formula) -> Cells:
    value = Checker(graph, scope, goal.source).value(goal.root)
    if value.size != 1:
        reason = f"must give one number, not {describe_shape(value.shape)}: put it in sum(...) or max(...)"
        raise goal.source.error(reason, goal.root.start, goal.root.end)
    return value.reshape(())
