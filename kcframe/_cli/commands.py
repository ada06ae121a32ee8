"""All commands, the most used first. Each module is imported only when the search gets to it."""

from collections.abc import Iterator
from importlib import import_module

from kcframe._cli.flags import Subcommand


def commands() -> Iterator[Subcommand]:
    for module in "querying", "writing", "inspecting", "bench", "serve":
        yield from import_module(f"{__package__}.{module}").COMMANDS
    from kcframe._cli.plugin_commands import offered_commands

    yield from offered_commands()


def command_named(name: str) -> Subcommand | None:
    return next((each for each in commands() if each.name == name), None)
