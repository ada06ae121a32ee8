"""The commands that plugins offer."""

from __future__ import annotations

from kcframe._cli.flags import ASSUME, COSTS, Flag, Subcommand
from kcframe._cli.request import Request, model_command
from kcframe._cli.writing import check_targets
from kcframe._compiling.choosing.checks import completed
from kcframe._errors import InputError
from kcframe._plugins.offers import Answer, Command, Option
from kcframe._plugins.options import check_range
from kcframe._plugins.registry import registry


def offered_commands() -> list[Subcommand]:
    return [_described(offer) for offer in registry().all(Command) if " " not in offer.name]


def _described(offer: Command) -> Subcommand:
    def answer(request: Request) -> Answer:
        registry().get(Command, offer.name)
        flags = {option.name: request.flags[option.name] for option in offer.flags}
        for option in offer.flags:
            check_range(option, _long(option), flags[option.name])
        check_targets(request, flags.get("output"))
        if offer.compares:
            if len(paths := request.flags["model"]) != 2:
                raise InputError(f"{offer.name} takes two models, not {len(paths)}")
            request.flags["model"] = paths[:1]
            flags["other"] = request.loaded(paths[1])
        return offer.run(request.model, request.assumptions, completed(request.settings), flags)

    answer.__doc__ = offer.summary
    own = [*map(_flag, offer.flags), *[ASSUME] * (not offer.compares), *[COSTS] * offer.takes_costs]
    return model_command(offer.name, *own, advice=None)(answer)


def _long(option: Option) -> str:
    return f"--{option.name.replace('_', '-')}"


def _flag(option: Option) -> Flag:
    default, long = option.default, _long(option)
    return Flag(
        *(["-o", long] if option.name == "output" else [long]),
        default=default,
        is_flag=isinstance(default, bool),
        multiple=isinstance(default, tuple),
        help=option.summary,
    )
