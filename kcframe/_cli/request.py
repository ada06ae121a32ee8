"""What every command on a model shares: its flags, loading, limits and printing."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import fields
from functools import cached_property
from typing import Any, TypeVar

import click

from kcframe._cli.progress import progress_bar
from kcframe._compiling.choosing.checks import completed
from kcframe._compiling.choosing.compile import TO_TRY, compile_projection, compile_with
from kcframe._compiling.choosing.counting import totals
from kcframe._compiling.choosing.searching import first_answer
from kcframe._compiling.choosing.unheeded import warn_of_idle_options
from kcframe._errors import InputError
from kcframe._files.writing import write_atomically
from kcframe._formats.load import load
from kcframe._model.assembly import (
    drop_costs,
)
from kcframe._model.merge import copy_costs, merged
from kcframe._model.problem import Problem
from kcframe._model.values import Exact
from kcframe._plugins.blame import blaming_plugins
from kcframe._plugins.offers import Answer
from kcframe._plugins.registry import disabling
from kcframe._queries.compiled import Compiled
from kcframe._queries.results import Choice
from kcframe._running import progress
from kcframe._running.limits import advising, run_limited
from kcframe._settings import Asked, Settings, resolve

T = TypeVar("T")


def rendered(answer: Answer, as_json: bool) -> bytes:
    lines = [json.dumps(answer.data)] if as_json else answer.lines
    # An ASCII locale is nearly always one that was never set.
    encoding = "utf-8" if sys.stdout.encoding.lower() == "ascii" else sys.stdout.encoding
    return "".join(f"{line}\n" for line in lines).encode(encoding, "backslashreplace")


def flag(*names: str, help: str, **details: Any) -> click.Option:
    return click.Option(names, help=help, **details)


JSON = flag("--json", is_flag=True, help="Print one JSON object.")
ASSUME = flag(
    "--assume", multiple=True, metavar="NAME=VALUE", help="Fix a value, or allow several: a|b."
)
COSTS = flag("--costs", metavar="FILE", help="Take the costs from this file.")
CONFIG = [
    flag("--config", metavar="FILE", help="Read settings from here, not from ./kcframe.toml."),
    flag("--disable", multiple=True, metavar="PLUGIN", help="Do not load this plugin."),
]
_READING = [
    flag("--format", metavar="NAME", help="The files' format, if the content does not tell."),
    flag("--encoding", metavar="NAME", help="The code page of text that is not Unicode."),
    flag("--cost-attribute", metavar="NAME", help="The UVL attribute that is a feature's cost."),
    flag(
        "--variable-count",
        type=click.IntRange(0),
        metavar="N",
        help="How many variables a d4 file has.",
    ),
    *CONFIG,
    flag("--timeout", metavar="SECONDS", help="Stop after this long."),
    flag("--memory", metavar="SIZE", help="Stop at this much memory, such as 4G."),
]
_COMPILING = [
    flag("--backend", metavar="NAME", help="auto, or one that `kcframe plugins` lists."),
    flag("--with", "techniques", multiple=True, metavar="TECHNIQUE", help="Apply a technique."),
    flag("--order", metavar="NAME", help="The variable order, or file:PATH."),
    flag("--vtree", metavar="NAME", help="The vtree's shape, or file:PATH."),
    flag("--schedule", metavar="NAME", help="The order in which diagrams are combined."),
    flag("--reorder/--no-reorder", default=None, help="Improve the order or vtree as it goes."),
    flag(
        "--simplify/--no-simplify", default=None, help="Remove units and equivalences, split parts."
    ),
    flag("--set", multiple=True, metavar="OPTION=VALUE", help="A plugin's option: ddg.fbdd=true."),
    flag("--threads", metavar="N", help="How many cores to keep busy; by default all."),
    flag("--seed", metavar="N", help="Seed for every random choice."),
]


class Request:
    """One command's flags, with its model loaded and compiled on demand."""

    def __init__(self, flags: dict[str, Any], command: str = "") -> None:
        self.flags, self.command = flags, command
        self.backend: str | None = None
        """The one that compiled the model, once that is done."""
        options = {each.name: flags.get(each.name) for each in fields(Settings)}
        for name in "techniques", "disable":
            options[name] = options[name] or None
        options["options"] = dict(text.partition("=")[::2] for text in flags.get("set", ()))
        options["trace"] = bool(flags.get("trace") or flags.get("trace_plot"))
        self.settings = resolve(options | {"config": flags["config"]})

    @cached_property
    def model(self) -> Problem | Compiled:
        flags = self.flags
        # A misspelt setting should not wait for a large file.
        completed(self.settings)
        warn_of_idle_options(self.settings, [self.command])
        names = "format", "encoding", "cost_attribute", "variable_count"
        model = load(*flags["model"], **{name: flags[name] for name in names})
        if flags.get("costs") is None:
            return model
        costs = load(flags["costs"], encoding=flags["encoding"])
        try:
            if not isinstance(costs, Problem) or not costs.has_costs:
                raise InputError("the file has no costs")
            return model.with_costs(costs) if isinstance(model, Compiled) else _priced(model, costs)
        except InputError as error:
            raise InputError(f"{flags['costs']}: {error}") from None

    @property
    def problem(self) -> Problem:
        """The variables, costs and weights, whether or not the model is compiled."""
        return self.model if isinstance(self.model, Problem) else self.model.problem

    @cached_property
    def assumptions(self) -> list[Choice]:
        return [_choice(self.problem, text) for text in self.flags.get("assume", ())]

    @cached_property
    def over(self) -> list[str] | None:
        """The names after --project."""
        lists = [
            each for each in self.flags.get("project", ()) if each or self.command != "compile"
        ]
        names = (
            name for text in lists for name in ([text] if text in self.problem else text.split(","))
        )
        return [self.problem[name.strip()].name for name in names] or None

    @cached_property
    def compiled(self) -> Compiled:
        # A misspelt name should not wait for the compilation.
        _ = self.assumptions, self.over
        if self.command == "compile" and self.flags["project"]:
            compiled = compile_projection(self.model, self.over or True, self.settings)
        else:
            compiled = compile_with(self.model, self.settings)
        self.backend = compiled.statistics.backend
        progress.report("answering")
        return compiled

    def first_answer(self, ask: Callable[[Compiled], T]) -> T:
        """For a question that needs no count, so that a search may answer it."""
        _ = self.assumptions, self.over
        found, self.backend = first_answer(self.model, self.settings, ask)
        return found

    def totals(self, wanted: Sequence[Asked], over: list[str] | None = None) -> list[Exact]:
        """The count or weighted count alone, for which nothing need be compiled."""
        shown = self.over if over is None else over
        numbers, self.backend = totals(self.model, self.assumptions, shown, self.settings, wanted)
        return numbers


def _priced(problem: Problem, costs: Problem) -> Problem:
    for variable in costs.variables:
        problem[variable.name]
    drop_costs(problem)
    problem.maximize = costs.maximize
    if costs.constraints:
        return merged([problem, costs])
    copy_costs(costs, problem)
    return problem


def _choice(problem: Problem, text: str) -> Choice:
    """Names and values may hold "=" and "|" themselves, so the model decides where to cut."""
    cuts = [at for at, sign in enumerate(text) if sign == "="]
    if not cuts:
        raise InputError(f"--assume needs NAME=VALUE, not {text!r}")
    cut = next((at for at in reversed(cuts) if text[:at] in problem), cuts[0])
    variable = problem[text[:cut] if text[:cut] in problem else text[:cut].strip()]
    word = text[cut + 1 :]
    if "|" in word and word not in variable.values:
        return variable.name, tuple(map(variable._parse, word.split("|")))
    return variable.name, variable._parse(word)


def model_parameters(*own: click.Option, compiles: bool = True) -> list[click.Parameter]:
    model = click.Argument(["model"], nargs=-1, required=True)
    return [model, *own, JSON, *(_COMPILING if compiles else ()), *_READING]


def quietly(work: Callable[[], T]) -> T:
    """For a child process: whatever a native library prints must not pass for a result."""
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    with blaming_plugins():
        return work()


def _supervised(request: Request, work: Callable[[], T]) -> T:
    """Work in a child process, so that limits and Ctrl-C always get through."""

    def with_backend() -> tuple[T, str | None]:
        result = quietly(work)
        compiled_here = request.backend and isinstance(request.model, Problem)
        return result, request.backend if compiled_here else None

    settings = request.settings
    with disabling(settings.disable), progress_bar():
        result, backend = run_limited(
            with_backend, timeout=settings.timeout, memory=settings.memory
        )
    if backend and settings.backend == "auto" and sys.stderr.isatty():
        print(f"kcframe: auto chose {backend}", file=sys.stderr)
    return result


def model_command(
    name: str, *own: click.Option, compiles: bool = True, advice: str | None = TO_TRY
) -> Callable[[Callable[[Request], Answer]], click.Command]:
    def decorate(answer: Callable[[Request], Answer]) -> click.Command:
        def run(**flags: Any) -> None:
            request = Request(flags, name)

            def work() -> tuple[bytes, dict[str, bytes]]:
                result = answer(request)
                return rendered(result, flags["json"]), result.files

            with advising(advice) if advice else nullcontext():
                output, files = _supervised(request, work)
            for path, content in files.items():
                write_atomically(path, content)
            sys.stdout.buffer.write(output)

        parameters = model_parameters(*own, compiles=compiles)
        return click.Command(name, callback=run, params=parameters, help=answer.__doc__)

    return decorate
