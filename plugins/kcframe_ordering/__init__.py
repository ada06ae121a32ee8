"""Variable orders and vtrees."""

from kcframe.plugin import Order, VtreeShape, deferred, hookimpl


@hookimpl
def kcframe_orders() -> list[Order]:
    """Offer every order."""
    return [
        Order("input", "as declared", deferred(f"{__name__}._orders:declared")),
        Order("random", "shuffled, from the seed", deferred(f"{__name__}._orders:shuffled")),
        Order(
            "force",
            "each variable pulled to the centre of its constraints",
            deferred(f"{__name__}._orders:force"),
        ),
        Order(
            "max-cardinality",
            "next, the variable with most neighbours placed",
            deferred(f"{__name__}._orders:max_cardinality"),
        ),
        Order(
            "min-fill",
            "down the tree of a least-fill elimination",
            deferred(f"{__name__}._orders:min_fill"),
        ),
        Order(
            "min-cut",
            "down the tree of a nested dissection by METIS",
            deferred(f"{__name__}._orders:min_cut"),
        ),
        Order(
            "file",
            "file:PATH lists the names, one to a line",
            deferred(f"{__name__}._files:read_order"),
            argument="PATH",
        ),
    ]


@hookimpl
def kcframe_vtrees() -> list[VtreeShape]:
    """Offer every vtree shape."""
    return [
        VtreeShape("right-linear", "a plain order", deferred(f"{__name__}._vtrees:right_linear")),
        VtreeShape(
            "left-linear",
            "the mirror image of a plain order",
            deferred(f"{__name__}._vtrees:left_linear"),
        ),
        VtreeShape(
            "balanced",
            "the order, halved again and again",
            deferred(f"{__name__}._vtrees:balanced"),
        ),
        VtreeShape(
            "decomposition",
            "splits where the order leaves independent parts",
            deferred(f"{__name__}._vtrees:decomposition"),
        ),
        VtreeShape(
            "file",
            "file:PATH is in the SDD library's format",
            deferred(f"{__name__}._files:read_vtree"),
            argument="PATH",
        ),
    ]
