"""The options that plugins declare, and the check of their values."""

from __future__ import annotations

from typing import Any

from kcframe._errors import InputError, unknown
from kcframe._plugins.offers import Offer, Option
from kcframe._plugins.registry import Registry, registry
from kcframe._settings import Located, Settings, parsed_like


def declared_options(offers: Registry) -> dict[str, Option]:
    return {f"{o.name}.{option.name}": option for o in offers.all(Offer) for option in o.options}


def typed_options(settings: Settings) -> dict[str, Any]:
    """Every declared option, with its given value in the proper type, or else its default."""
    declared = declared_options(registry())
    options = {name: option.default for name, option in declared.items()}
    for name, given in settings.options.items():
        value, where = given if isinstance(given, Located) else (given, "")
        if name not in declared and name.partition(".")[0] in settings.disable:
            continue
        if name not in declared:
            raise InputError(f"{where}{unknown('option', name, declared)}")
        if value != "" or options[name] != "":
            options[name] = parsed_like(options[name], name, value, where)
        check_range(declared[name], f"{where}{name}", options[name])
    return options


def check_range(option: Option, label: str, value: Any) -> None:
    if value == option.default:
        return
    for text in (value if isinstance(value, tuple) else (value,)) if option.choices else ():
        if text not in option.choices:
            raise InputError(f"{label} must be one of {', '.join(option.choices)}, not {text!r}")
    if option.minimum is not None and value < option.minimum:
        raise InputError(f"{label} must be at least {option.minimum}, not {value}")
    if option.maximum is not None and value > option.maximum:
        raise InputError(f"{label} must be at most {option.maximum}, not {value}")
