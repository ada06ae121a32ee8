"""How a command and its flags are described, and the flags that commands share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Flag:
    """`within` bounds a whole number. A `bare` value stands where the flag is given alone."""

    def __init__(
        self,
        *spellings: str,
        help: str,
        name: str | None = None,
        metavar: str | None = None,
        default: Any = None,
        is_flag: bool = False,
        multiple: bool = False,
        required: bool = False,
        within: tuple[int, int | None] | None = None,
        choices: Sequence[str] = (),
        bare: str | None = None,
    ) -> None:
        self.spellings, self.help, self.metavar = spellings, help, metavar
        self.name = name or spellings[-1].partition("/")[0].lstrip("-").replace("-", "_")
        unset = () if multiple else False if is_flag else None
        self.default = unset if default is None else default
        self.is_flag, self.multiple, self.required = is_flag, multiple, required
        self.within, self.choices, self.bare = within, choices, bare


class Subcommand(NamedTuple):
    name: str
    help: str
    run: Callable[..., None]
    flags: Sequence[Flag]
    argument: str | None = "model"
    """One or more of "model", and otherwise exactly one."""


JSON = Flag("--json", is_flag=True, help="Print one JSON object.")
ASSUME = Flag(
    "--assume",
    multiple=True,
    metavar="NAME=VALUE",
    help="Fix a value, allow several as a|b, or give any rule.",
)
COSTS = Flag("--costs", metavar="FILE", help="Take the costs from this sheet or model.")
WEIGHTS = Flag("--weights", metavar="FILE", help="Take weights from this sheet, JSON or model.")
CONFIG = [
    Flag("--config", metavar="FILE", help="Read settings from here, not from ./kcframe.toml."),
    Flag("--disable", multiple=True, metavar="PLUGIN", help="Do not load this plugin."),
]
_READING = [
    Flag("--format", metavar="NAME", help="The files' format, if the content does not tell."),
    Flag("--encoding", metavar="NAME", help="The code page of text that is not Unicode."),
    Flag("--cost-attribute", metavar="NAME", help="The attribute that is a feature's cost."),
    Flag(
        "--variable-count",
        within=(0, None),
        metavar="N",
        help="How many variables a d4 or SDD file has.",
    ),
    *CONFIG,
    Flag("--timeout", metavar="SECONDS", help="Stop after this long."),
    Flag("--memory", metavar="SIZE", help="Stop at this much memory, such as 4G."),
]
_COMPILING = [
    Flag("--backend", metavar="NAME", help="auto, or one that `kcframe plugins` lists."),
    Flag(
        "--with", name="techniques", multiple=True, metavar="TECHNIQUE", help="Apply a technique."
    ),
    Flag("--order", metavar="NAME", help="The variable order, or file:PATH."),
    Flag("--vtree", metavar="NAME", help="The vtree's shape, or file:PATH."),
    Flag("--schedule", metavar="NAME", help="The order in which diagrams are combined."),
    Flag("--reorder/--no-reorder", default=None, help="Improve the order or vtree as it goes."),
    Flag(
        "--simplify/--no-simplify", default=None, help="Remove units and equivalences, split parts."
    ),
    Flag("--set", multiple=True, metavar="OPTION=VALUE", help="A plugin's option: ddg.fbdd=true."),
    Flag("--threads", metavar="N", help="How many cores to keep busy; by default all."),
    Flag("--seed", metavar="N", help="Seed for every random choice."),
]


def model_flags(*own: Flag, compiles: bool = True) -> list[Flag]:
    return [*own, JSON, *(_COMPILING if compiles else ()), *_READING]
