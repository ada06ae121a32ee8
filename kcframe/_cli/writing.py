"""The commands that write a compiled model out: compile, export and draw."""

from __future__ import annotations

import os

import click

from kcframe._cli import trace
from kcframe._cli.request import COSTS, Request, flag, model_command
from kcframe._errors import InputError
from kcframe._plugins.offers import Answer


def _output(help: str) -> click.Option:
    return flag("-o", "--output", metavar="FILE", help=help)


def checked_target(request: Request, name: str = "output") -> str | None:
    """A path to write to, checked before the work that it would waste."""
    path: str | None = request.flags[name]
    if path is None or not os.path.exists(path):
        if path is not None and not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"cannot write {path}: there is no such folder")
        return path
    inputs = filter(None, (*request.flags["model"], request.flags.get("costs")))
    if any(os.path.exists(each) and os.path.samefile(each, path) for each in inputs):
        raise InputError(f"cannot write {path}: it is an input")
    return path


def _text_or_file(path: str | None, key: str, content: bytes) -> Answer:
    if path is None:
        return Answer({key: content.decode()}, content.decode().split("\n")[:-1])
    return Answer({"output": path}, [], {path: content})


@model_command(
    "compile",
    _output("Save the compiled model, as a .kcd file."),
    COSTS,
    flag(
        "--project",
        multiple=True,
        is_flag=False,
        flag_value="",
        metavar="[NAMES]",
        help="Keep only these variables, a,b,c, or else those that the model shows.",
    ),
    flag("--trace", metavar="FILE", help="Write every apply's sizes and time as CSV."),
    flag(
        "--trace-plot", metavar="FILE", help="Plot the size after each apply, as PNG, SVG or PDF."
    ),
)
def _compile(request: Request) -> Answer:
    """Compile a model, and report its size and count."""
    output, table, plot = (
        checked_target(request, name) for name in ("output", "trace", "trace_plot")
    )
    draw_trace = trace.plotter(plot) if plot else None
    compiled = request.compiled
    statistics = compiled.statistics
    data = {
        "count": str(compiled.count()) if compiled.exact else None,
        "backend": statistics.backend,
        "nodes": compiled.nodes,
        "edges": compiled.edges,
        "size": compiled.size,
        "peak_nodes": statistics.peak_nodes,
        "seconds": round(statistics.seconds, 4),
        **compiled.figures(),
    }
    words = {key: "not known" if value is None else value for key, value in data.items()}
    answer = Answer(data, [f"{key.replace('_', ' ')}: {word}" for key, word in words.items()])
    if output:
        from kcframe._formats.saved import serialised

        answer.files[output] = serialised(compiled)
    if table:
        answer.files[table] = trace.as_csv(statistics.trace)
    if plot and draw_trace:
        answer.files[plot] = draw_trace(statistics.trace)
    return answer


@model_command(
    "export",
    _output("Write here, not to standard output."),
    flag(
        "--to",
        type=click.Choice(["nnf", "dimacs"]),
        help="By default nnf, or dimacs for .cnf and .dimacs.",
    ),
)
def _export(request: Request) -> Answer:
    """Write the compiled model as c2d NNF or as DIMACS CNF."""
    path = checked_target(request)
    by_ending = "dimacs" if (path or "").lower().endswith((".cnf", ".dimacs")) else "nnf"
    format = request.flags["to"] or by_ending
    return _text_or_file(path, format, request.compiled.export(format).encode())


@model_command(
    "draw",
    _output("A .dot, .svg, .png or .pdf file; by default DOT on standard output."),
    flag(
        "--max-nodes",
        type=click.IntRange(0),
        metavar="N",
        help="Refuse a larger diagram; 300 by default.",
    ),
)
def _draw(request: Request) -> Answer:
    """Draw the compiled model."""
    from kcframe._formats.writers.drawing import drawn, picture_format

    path = checked_target(request)
    format = "dot" if path is None else picture_format(path)
    return _text_or_file(path, "dot", drawn(request.compiled, format, request.flags["max_nodes"]))


COMMANDS = [_compile, _export, _draw]
