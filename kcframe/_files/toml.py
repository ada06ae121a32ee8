"""TOML files, with the line of each key for error messages."""

from __future__ import annotations

import re
import tomllib

from kcframe._files.source import Source
from kcframe._files.writing import PathLike


class Toml:
    def __init__(self, path: PathLike) -> None:
        self._source = source = Source.open(path)
        try:
            self.table = tomllib.loads(source.text)
        except tomllib.TOMLDecodeError as error:
            raise source.error(str(error)) from None

    def where(self, *keys: str) -> str:
        """The "FILE:LINE: " of the last key, each being looked for after the one before."""
        text, start, found = self._source.text, 0, None
        for key in keys:
            pattern = re.compile(rf"^[^#\n]*?(?<![\w-])({re.escape(key)})[\"' \t]*[=.\]]", re.M)
            if match := pattern.search(text, start):
                found = match.start(1)
                start = match.start() if match[0].endswith(".") else match.end()
        line = "" if found is None else f":{self._source.line_at(found)}"
        return f"{self._source.name}{line}: "
