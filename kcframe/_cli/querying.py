"""The commands that answer a question."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Context
from itertools import islice
from typing import Any

import click

from kcframe._cli.request import ASSUME, COSTS, Request, flag, model_command
from kcframe._compiling.choosing.counting import TO_TRY
from kcframe._errors import InputError, NoSolutionError
from kcframe._formats.readers.tokens import number
from kcframe._model.values import Exact, Value, json_number, spell
from kcframe._plugins.offers import Answer
from kcframe._queries.compiled import Compiled
from kcframe._queries.configurator import spelled
from kcframe._queries.results import Solution
from kcframe._settings import Asked

_PROJECT = flag(
    "--project", multiple=True, metavar="NAMES", help="Look only at these variables: a,b,c."
)


def _how_many(default: int | None, help: str) -> click.Option:
    return flag("-n", type=click.IntRange(0), default=default, metavar="N", help=help)


def _decimal(ratio: Exact) -> str:
    """Fifteen digits, at any magnitude."""
    return f"{Context(15, Emin=-(10**9), Emax=10**9).divide(ratio.numerator, ratio.denominator):g}"


def _check_costs(request: Request) -> None:
    if not request.problem.has_costs:
        raise InputError("the model has no costs; give some with --costs or --cost-attribute")


@model_command(
    "count",
    ASSUME,
    _PROJECT,
    flag(
        "--weighted-only", is_flag=True, help="Skip the unweighted count, which can take as long."
    ),
    flag("--competition", is_flag=True, help="Print the Model Counting Competition's lines."),
    advice=TO_TRY,
)
def _count(request: Request) -> Answer:
    """Count the solutions, and weigh them if the model has weights."""
    flags, problem = request.flags, request.problem
    wanted: list[Asked] = ["count", "weight"] if problem.has_weights else ["count"]
    if flags["weighted_only"] or (flags["competition"] and problem.has_weights):
        wanted = ["weight"]
    numbers = dict(zip(wanted, request.totals(wanted), strict=True))
    projected = request.over is not None or problem.projection is not None
    data: dict[str, Any] = {"count": str(numbers["count"])} if "count" in numbers else {}
    data |= {"projected": projected, "backend": request.backend}
    lines = [data["count"]] if "count" in data else []
    if "weight" in numbers:
        data["weighted_count"] = str(numbers["weight"])
        lines = [f"count: {each}" for each in lines]
        lines.append(f"weighted count: {_decimal(numbers['weight'])}")
    if flags["competition"]:
        result = numbers[wanted[0]]
        # Weights can cancel out, so a weighted count of 0 does not say that there is no solution.
        solvable = bool(result or (wanted == ["weight"] and request.totals(["count"], over=[])[0]))
        lines = _competition(result, solvable, wanted == ["weight"], projected)
    return Answer(data, lines)


def _competition(result: Exact, solvable: bool, weighted: bool, projected: bool) -> list[str]:
    logarithm = (
        math.log10(abs(result.numerator)) - math.log10(result.denominator) if result else -math.inf
    )
    exact = f"frac {result.numerator}/{result.denominator}" if weighted else f"int {result}"
    return [
        "s SATISFIABLE" if solvable else "s UNSATISFIABLE",
        f"c s type {'p' * projected}{'w' * weighted}mc",
        f"c s {'neg' * (result < 0)}log10-estimate {logarithm:.15g}",
        f"c s exact arb {exact}",
    ]


@model_command(
    "domains",
    ASSUME,
    COSTS,
    flag("--budget", metavar="COST", help="Only values of a solution that costs at most this."),
    flag(
        "--show",
        type=click.Choice(["counts", "probabilities", "costs"]),
        help="Add each value's count, probability or best total cost.",
    ),
)
def _domains(request: Request) -> Answer:
    """List the values that still lead to a solution."""
    show, budget = request.flags["show"], request.flags["budget"]
    most = None if budget is None else number(budget)
    if most is not None or show == "costs":
        _check_costs(request)
    assume = request.assumptions
    if show or most is not None:
        domains = request.compiled.domains(assume, budget=most)
    else:
        domains = request.first_answer(lambda form: form.domains(assume))
    figures: Mapping[str, Mapping[Value, Exact]] = {}
    if show == "counts":
        figures = request.compiled.value_counts(assume, over=domains)
    elif show == "probabilities" and request.compiled.is_consistent(assume):
        figures = request.compiled.probabilities(assume, over=domains)
    elif show == "costs":
        figures = request.compiled.value_costs(assume)
    data: dict[str, Any] = {"domains": domains}
    if show:
        write = json_number if show == "costs" else str
        data[show] = {
            name: [write(figures[name][v]) for v in values] for name, values in domains.items()
        }

    def described(name: str, value: Value) -> str:
        if not show:
            return spell(value)
        figure = figures[name][value]
        return f"{spell(value)} ({figure if figure.denominator == 1 else _decimal(figure)})"

    lines = [
        f"{name}: {', '.join(described(name, v) for v in values)}"
        for name, values in domains.items()
    ]
    return Answer(data, lines)


@model_command(
    "optimize",
    ASSUME,
    COSTS,
    flag(
        "--maximize/--minimize",
        default=None,
        help="By default, as the model says; else the cheapest.",
    ),
)
def _optimize(request: Request) -> Answer:
    """Find the cheapest or dearest solution."""
    _check_costs(request)
    try:
        best = request.compiled.optimize(request.assumptions, maximize=request.flags["maximize"])
    except NoSolutionError:
        return Answer({"cost": None, "assignment": None}, ["no solution"])
    cost = json_number(best.cost)
    data = {"cost": cost, "exact_cost": str(best.cost), "assignment": best.assignment}
    return Answer(data, [f"cost: {cost}", *map(spelled, best.assignment.items())])


def _listing(solutions: list[Solution]) -> Answer:
    return Answer(
        {"models": solutions}, [" ".join(map(spelled, each.items())) for each in solutions]
    )


@model_command(
    "sample",
    _how_many(1, "How many to draw; 1 by default."),
    ASSUME,
    _PROJECT,
    flag("--uniform", is_flag=True, help="Ignore the model's weights."),
)
def _sample(request: Request) -> Answer:
    """Draw random solutions: by weight if the model has weights, else uniformly."""
    try:
        solutions = request.compiled.sample(
            request.flags["n"],
            request.assumptions,
            seed=request.settings.seed,
            weighted=not request.flags["uniform"],
            over=request.over,
        )
    except NoSolutionError:
        solutions = []
    return _listing(solutions)


@model_command(
    "enumerate", _how_many(10, "How many to list at most; 10 by default."), ASSUME, _PROJECT
)
def _enumerate(request: Request) -> Answer:
    """List distinct solutions."""
    most = min(request.flags["n"], 1 << 62)

    def some(form: Compiled) -> list[Solution]:
        return list(islice(form.solutions(request.assumptions, over=request.over), most))

    return _listing(request.first_answer(some))


@model_command("explain", ASSUME)
def _explain(request: Request) -> Answer:
    """Say which assumptions conflict, and the fewest to give up."""
    explanation = request.first_answer(lambda form: form.explain(request.assumptions))
    as_given = dict(zip(request.assumptions, request.flags["assume"], strict=True))
    conflict = [as_given[choice] for choice in explanation.conflict]
    relaxation = explanation.relaxation and [as_given[choice] for choice in explanation.relaxation]
    if explanation.consistent:
        lines = ["no conflict: the assumptions have a solution"]
    elif relaxation is None:
        lines = ["the model has no solution, whatever is assumed"]
    else:
        lines = [f"conflict: {', '.join(conflict)}", f"give up: {', '.join(map(str, relaxation))}"]
    data = {"consistent": explanation.consistent, "conflict": conflict, "relaxation": relaxation}
    return Answer(data, lines)


COMMANDS = [_count, _domains, _optimize, _sample, _enumerate, _explain]
