"""The commands that describe without compiling: info and plugins."""

from __future__ import annotations

from collections import Counter
from typing import Any

import click

from kcframe._cli.flags import CONFIG, JSON, disabled_by
from kcframe._cli.output import emit, rendered
from kcframe._cli.request import Request, model_command
from kcframe._model.logic import Constraint, Formula
from kcframe._plugins.hooks import API_VERSION, KINDS
from kcframe._plugins.offers import Answer, Contender, Technique
from kcframe._plugins.options import declared_options
from kcframe._plugins.registry import Registry, disabling, registry, why_failed, why_unavailable
from kcframe._queries.compiled import Compiled
from kcframe._settings import disabled_by_default


def _kind(constraint: Constraint) -> str:
    if isinstance(constraint, Formula) and constraint.operator == "not":
        return constraint.operands[0].kind
    return constraint.kind


@model_command("info", compiles=False)
def _info(request: Request) -> Answer:
    """Describe a model: its variables, domains and constraints."""
    problem = request.problem
    sizes = Counter(sorted(len(variable.values) for variable in problem.variables))
    kinds = Counter(map(_kind, problem.constraints))
    data: dict[str, object] = {
        "variables": len(problem.variables),
        "domain_sizes": sizes,
        "constraints": len(problem.constraints),
        "constraint_kinds": kinds,
        "costs": problem.has_costs,
        "weights": problem.has_weights,
        "projection": None if problem.projection is None else len(problem.projection),
    }
    lines = [f"variables: {len(problem.variables)}"]
    lines += [
        f"  with {size} {'values' if size > 1 else 'value'}: {many}" for size, many in sizes.items()
    ]
    if isinstance(model := request.model, Compiled):
        data |= {"backend": model.statistics.backend, "nodes": model.nodes, "edges": model.edges}
        data["size"] = model.size
        lines.append(
            f"compiled by {model.statistics.backend}: {model.nodes} nodes, {model.edges} edges"
        )
    else:
        lines.append(f"constraints: {len(problem.constraints)}")
        lines += [f"  {kind}: {many}" for kind, many in kinds.most_common()]
    lines += [f"{key}: {'yes' if data[key] else 'no'}" for key in ("costs", "weights")]
    if problem.projection is not None:
        lines.append(f"projected on: {len(problem.projection)} variables")
    return Answer(data, lines)


def _spelled(default: bool | float | str | tuple[str, ...]) -> str:
    if isinstance(default, tuple):
        return ",".join(default)
    return str(default).lower() if isinstance(default, bool) else str(default)


def _matrix(found: Registry) -> dict[str, dict[str, Any]]:
    return {
        technique.name: {
            "backends": [each.name for each in found.all(Contender) if technique.runs_on(each)],
            "compiled_models": technique.transform is not None,
        }
        for technique in found.all(Technique)
    }


def _places(row: dict[str, Any]) -> list[str]:
    backends: list[str] = row["backends"]
    return [*backends, "compiled models"] if row["compiled_models"] else backends


def _section(title: str, rows: dict[str, str]) -> list[str]:
    return [title, *(f"  {name:<17} {text}" for name, text in rows.items())] if rows else []


def _plugins(json: bool, config: str | None, disable: tuple[str, ...]) -> None:
    # Faults in the usual settings are no reason not to list the plugins.
    with disabling(disabled_by(config, disable) if config or disable else disabled_by_default()):
        found = registry()
    data: dict[str, object] = {"api_version": API_VERSION, "disabled": found.disabled}
    defaults = {name: option.default for name, option in declared_options(found).items()}
    lines = []
    for kind, word in KINDS.items():
        entries: list[dict[str, Any]] = [
            {
                "name": offer.name,
                "summary": offer.summary,
                "plugin": found.owners[key],
                "unavailable": why_unavailable(offer),
                "options": {f"{offer.name}.{each.name}": each.summary for each in offer.options},
            }
            for key, offer in found.offers.items()
            if isinstance(offer, kind)
        ]
        data[f"{word}s"] = entries
        if entries:
            lines.append(f"{word}s")
        for entry in entries:
            note = f" (unavailable: {entry['unavailable']})" if entry["unavailable"] else ""
            lines.append(f"  {entry['name']:<17} {entry['summary']}{note}")
            lines += [
                f"    --set {name}={_spelled(defaults[name])}: {summary}"
                for name, summary in entry["options"].items()
            ]
    matrix = data["matrix"] = _matrix(found)
    places = {name: ", ".join(_places(row)) for name, row in matrix.items()}
    failed = data["failed"] = {name: why_failed(error) for name, error in found.failures.items()}
    lines += _section("where each technique runs", places) + _section("failed to load", failed)
    if found.disabled:
        lines.append(f"disabled: {', '.join(found.disabled)}")
    emit(rendered(Answer(data, lines), json))


_LISTS = "List what the installed plugins offer, and why anything is unavailable."
COMMANDS = [_info, click.Command("plugins", callback=_plugins, params=[JSON, *CONFIG], help=_LISTS)]
