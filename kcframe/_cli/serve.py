"""`kcframe serve`."""

from __future__ import annotations

import gc
import os
import sys
from typing import Any

import click

from kcframe._cli.request import COSTS, Request, flag, model_parameters, rendered, supervised
from kcframe._errors import UnsupportedError
from kcframe._plugins.offers import Answer
from kcframe._queries.compiled import Compiled

_PARAMETERS = model_parameters(
    COSTS,
    flag("--host", default="127.0.0.1", help="The address to listen on; 127.0.0.1 by default."),
    flag(
        "--port",
        type=click.IntRange(0, 65535),
        default=8000,
        metavar="N",
        help="8000 by default; 0 takes any free port.",
    ),
)


@click.command("serve", params=_PARAMETERS)
def _serve(**flags: Any) -> None:
    """Configure the model in a browser."""
    from kcframe._web.answers import Answers

    try:
        from kcframe._web.server import address_of, listen, serve
    except ImportError as error:
        raise UnsupportedError(f"serve needs kcframe's extra 'serve' ({error})") from None
    request = Request(flags)
    title = os.path.basename(flags["model"][0])

    def compile_and_try() -> Compiled:
        # A form that cannot be configured should say so now, and not in the browser.
        Answers(request.compiled, title).try_out()
        return request.compiled

    with listen(flags["host"], flags["port"]) as socket:
        answers = Answers(supervised(request, compile_and_try), title)
        answers.try_out()
        url = address_of(socket)
        sys.stdout.buffer.write(rendered(Answer({"url": url}, [url]), flags["json"]))
        sys.stdout.flush()
        gc.enable()
        serve(answers, socket)


COMMANDS = [_serve]
