"""Orders and schedules as users write them."""

from kcframe._plugins.offers import Order, Schedule
from kcframe._plugins.registry import registry


def check_schedule(text: str) -> None:
    schedule, argument = registry().with_argument(Schedule, text)
    if argument and schedule.argument == "SCHEDULE":
        check_schedule(argument)


def orders_in(text: str) -> list[tuple[Order, str]]:
    """Rival orders stand between commas; only the last can have an argument."""
    names, colon, argument = text.partition(":")
    *rivals, last = (name.strip() for name in names.split(","))
    return [registry().with_argument(Order, each) for each in (*rivals, last + colon + argument)]
