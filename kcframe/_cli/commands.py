"""All commands, as one group of click's."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress

import click

from kcframe import __version__
from kcframe._cli import querying
from kcframe._cli.flags import CONFIG, disabled_by
from kcframe._errors import InputError
from kcframe._plugins.registry import disabling


def _commands() -> Iterator[click.Command]:
    """The most used first, so that a short run imports no others.

    Plugins are not loaded to find a command of our own, whose flags may disable them.
    """
    yield from querying.COMMANDS
    from kcframe._cli import bench, inspecting, plugin_commands, serve, writing

    for module in writing, inspecting, bench, serve:
        yield from module.COMMANDS
    yield from plugin_commands.offered_commands()


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({str(each.name) for each in _commands()})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return next((each for each in _commands() if each.name == cmd_name), None)


GROUP = _Commands(
    "kcframe",
    help="Compile a constraint model once, then answer questions on it at once.",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
click.version_option(__version__, prog_name="kcframe")(GROUP)


def _disabling_as_in(words: Sequence[str]) -> AbstractContextManager[None]:
    """To find a plugin's command the plugins are loaded, before its flags have been read."""
    if any(word.startswith(("--config", "--disable")) for word in words):
        lenient = {"ignore_unknown_options": True, "allow_extra_args": True}
        only_those = click.Command("", lenient, params=list(CONFIG), add_help_option=False)
        # The command itself says what is wrong with them.
        with suppress(click.ClickException, InputError):
            given = only_those.make_context("", list(words)).params
            return disabling(disabled_by(**given))
    return nullcontext()


def parse_and_run(words: Sequence[str]) -> int:
    """The exit code, unless the command raises."""
    try:
        with _disabling_as_in(words), GROUP.make_context("kcframe", list(words)) as context:
            GROUP.invoke(context)
    except click.exceptions.Exit as leaving:
        return leaving.exit_code
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        return click.UsageError.exit_code
    return 0
