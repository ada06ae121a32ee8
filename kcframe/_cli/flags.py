"""The flags that commands share."""

from __future__ import annotations

from typing import Any

import click

from kcframe._settings import resolve


def flag(*spellings: str, **details: Any) -> click.Option:
    return click.Option(spellings, **details)


JSON = flag("--json", is_flag=True, help="Print one JSON object.")
ASSUME = flag(
    "--assume",
    multiple=True,
    metavar="NAME=VALUE",
    help="Fix a value, allow several as a|b, or give any rule.",
)
COSTS = flag("--costs", metavar="FILE", help="Take the costs from this sheet or model.")
WEIGHTS = flag("--weights", metavar="FILE", help="Take weights from this sheet, JSON or model.")
CONFIG = [
    flag("--config", metavar="FILE", help="Read settings from here, not from ./kcframe.toml."),
    flag("--disable", multiple=True, metavar="PLUGIN", help="Do not load this plugin."),
]
_READING = [
    flag("--format", metavar="NAME", help="The files' format, if the content does not tell."),
    flag("--encoding", metavar="NAME", help="The code page of text that is not Unicode."),
    flag("--cost-attribute", metavar="NAME", help="The attribute that is a feature's cost."),
    flag(
        "--variable-count",
        type=click.IntRange(0),
        metavar="N",
        help="How many variables a d4 or SDD file has.",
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


def model_flags(*own: click.Option, compiles: bool = True) -> list[click.Parameter]:
    models = click.Argument(["model"], nargs=-1, required=True)
    return [models, *own, JSON, *(_COMPILING if compiles else ()), *_READING]


def disabled_by(config: str | None, disable: tuple[str, ...]) -> tuple[str, ...]:
    """The plugins that are disabled, given the flags of `CONFIG`."""
    return resolve({"config": config, "disable": disable or None}).disable
