"""Reduction: a smaller formula with the same count, for any backend to take on."""

from kcframe.plugin import Form, Option, Technique, deferred, hookimpl

KCFRAME_API = 3

STEPS = (
    "subsumption",
    "equivalences",
    "probing",
    "backbone",
    "vivification",
    "gates",
    "padoa",
    "hidden",
    "blocked",
)


@hookimpl
def kcframe_techniques() -> list[Technique]:
    """Offer `reduce`."""
    return [
        Technique(
            "reduce",
            "simplify the clauses, and eliminate variables that are hidden or that others define",
            deferred(f"{__name__}._technique:apply"),
            automatic=True,
            options=(Option("steps", STEPS, "the reductions to use", choices=STEPS),),
        )
    ]


@hookimpl
def kcframe_forms() -> list[Form]:
    """Offer the saved form."""
    unpack = deferred(f"{__name__}._form:unpack")
    return [Form("reduced", "a nucleus, and definitions of the other variables", unpack)]
