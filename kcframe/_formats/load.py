"""`load`: from files to a Problem, or to a model that is already compiled."""

from __future__ import annotations

from kcframe._errors import InputError
from kcframe._files.source import ReadOptions, Source
from kcframe._files.writing import PathLike
from kcframe._model.merge import merged
from kcframe._model.problem import Problem
from kcframe._plugins.blame import blaming_plugins
from kcframe._plugins.offers import Reader
from kcframe._plugins.registry import offers, registry
from kcframe._queries.compiled import Compiled
from kcframe._running import progress


def load(
    path: PathLike,
    *more: PathLike,
    format: str | None = None,
    encoding: str | None = None,
    cost_attribute: str | None = None,
    variable_count: int | None = None,
) -> Problem | Compiled:
    """Read a model; "-" is standard input. A .kcd or NNF file gives a Compiled.

    Several files form one problem, with variables matched by name. The format is found from the
    content unless `format` names it. `encoding` is for text that is not Unicode, `cost_attribute`
    names the UVL attribute that is a feature's cost, and `variable_count` is for d4's files.
    """
    options = ReadOptions(
        encoding=encoding, cost_attribute=cost_attribute, variable_count=variable_count
    )
    progress.report("reading")
    models = [read(Source.open(each, options), format) for each in (path, *more)]
    problems = [model for model in models if isinstance(model, Problem)]
    if more and len(problems) < len(models):
        raise InputError("a compiled model cannot be joined with other files")
    model = merged(problems) if more else models[0]
    if cost_attribute and not (isinstance(model, Problem) and model.has_costs):
        raise InputError(f"{path}: no feature has the attribute {cost_attribute!r}")
    return model


def read(source: Source, format: str | None) -> Problem | Compiled:
    with blaming_plugins():
        reader = registry().get(Reader, format) if format else _recognised(source)
        model = reader.read(source)
    texts = [variable.name for variable in model.variables]
    for values in {id(each.values): each.values for each in model.variables}.values():
        texts += [value for value in values if isinstance(value, str)]
    try:
        "".join(texts).encode()
    except UnicodeEncodeError:
        raise source._encoding_error() or source.error("a name is not valid Unicode") from None
    return model


def _recognised(source: Source) -> Reader:
    if not source.data.strip():
        raise source.error("the file is empty")
    readers = offers(Reader)
    best, confidence = None, 0.0
    for reader in readers:
        if (score := reader.recognise(source)) > confidence:
            best, confidence = reader, score
        if confidence >= 1:
            break
    if best is None:
        names = ", ".join(reader.name for reader in readers)
        raise source.error(f"the format is not recognised; name it with --format: {names}", 1)
    return best
