"""Schedules: the order in which many diagrams are combined two at a time."""

from kcframe.plugin import Schedule, deferred, hookimpl


@hookimpl
def kcframe_schedules() -> list[Schedule]:
    """Offer every schedule."""
    return [
        Schedule(
            "input",
            "each operand in turn joins one growing result",
            deferred(f"{__name__}._plain:in_turn"),
        ),
        Schedule(
            "random", "a random pair, from the seed", deferred(f"{__name__}._plain:random_pairs")
        ),
        Schedule(
            "balanced",
            "neighbours in pairs, level by level",
            deferred(f"{__name__}._plain:balanced"),
        ),
        Schedule(
            "smallest", "the two smallest diagrams", deferred(f"{__name__}._greedy:smallest_first")
        ),
        Schedule(
            "element-bound",
            "the pair with the least bound on its size",
            deferred(f"{__name__}._greedy:element_bound"),
        ),
        Schedule(
            "shared",
            "the pair that shares most of its variables",
            deferred(f"{__name__}._greedy:shared_variables"),
        ),
        Schedule(
            "vtree",
            "up the vtree; vtree:NAME sets the schedule inside a node",
            deferred(f"{__name__}._structural:vtree_partition"),
            argument="SCHEDULE",
        ),
        Schedule(
            "adaptive",
            "vtree, and shared inside crowded nodes",
            deferred(f"{__name__}._structural:adaptive"),
        ),
        Schedule(
            "top-down",
            "by the variable nearest the vtree's root",
            deferred(f"{__name__}._structural:top_down"),
        ),
        Schedule(
            "bottom-up-left",
            "by the deepest variable, leftmost first",
            deferred(f"{__name__}._structural:bottom_up_left"),
        ),
        Schedule(
            "bottom-up-right",
            "by the deepest variable, rightmost first",
            deferred(f"{__name__}._structural:bottom_up_right"),
        ),
        Schedule(
            "optimal",
            "the least total size (or optimal:peak), for a few operands",
            deferred(f"{__name__}._optimal:search"),
            argument="OBJECTIVE",
        ),
    ]
