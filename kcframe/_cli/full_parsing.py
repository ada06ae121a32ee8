"""The command line through click, for help, errors and the less plain forms."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import click

from kcframe import __version__
from kcframe._cli.commands import command_named, commands
from kcframe._cli.flags import Flag, Subcommand


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({each.name for each in commands()})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command = command_named(cmd_name)
        return None if command is None else as_click(command)


def as_click(command: Subcommand) -> click.Command:
    parameters: list[click.Parameter] = list(map(_option, command.flags))
    if (name := command.argument) is not None:
        parameters.insert(
            0, click.Argument([name], nargs=-1 if name == "model" else 1, required=True)
        )
    return click.Command(command.name, callback=command.run, params=parameters, help=command.help)


def _option(flag: Flag) -> click.Option:
    details: dict[str, Any] = {"required": True} if flag.required else {"default": flag.default}
    if flag.within or flag.choices:
        details["type"] = (
            click.IntRange(*flag.within) if flag.within else click.Choice(flag.choices)
        )
    if flag.bare is not None:
        details = {"is_flag": False, "flag_value": flag.bare}
    if flag.is_flag:
        details["is_flag"] = True
    names = [*flag.spellings, flag.name]
    return click.Option(
        names, help=flag.help, metavar=flag.metavar, multiple=flag.multiple, **details
    )


def parse_and_run(words: Sequence[str]) -> int:
    """The exit code, unless the command raises."""
    group = _Commands(
        "kcframe",
        help="Compile a constraint model once, then answer questions on it at once.",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    click.version_option(__version__, prog_name="kcframe")(group)
    try:
        with group.make_context("kcframe", list(words)) as context:
            group.invoke(context)
    except click.exceptions.Exit as leaving:
        return leaving.exit_code
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        return click.UsageError.exit_code
    return 0
