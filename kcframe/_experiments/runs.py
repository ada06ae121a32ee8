"""What an experiment consists of: models, entrants, and their runs."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from kcframe._errors import InputError

Result = dict[str, Any]


def digest(content: object) -> str:
    data = content if isinstance(content, bytes) else json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class Input:
    """A file that a run needs. It is sent along, since a worker may not see our file system."""

    path: Path
    sha256: str

    @classmethod
    def of(cls, path: Path) -> Input:
        return cls(path, digest(_read(path)))

    def content(self) -> bytes:
        if digest(content := _read(self.path)) != self.sha256:
            raise InputError(f"{self.path} changed during the experiment")
        return content


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


@dataclass(frozen=True)
class Model:
    """A file with the arguments of `load`, or a generator with its own."""

    name: str
    arguments: Mapping[str, Any]
    file: Input | None = None
    generator: str | None = None
    known_count: str | None = None
    companions: Mapping[str, Input] = field(default_factory=dict)
    """The files that it refers to, by their paths from its folder."""

    @property
    def sha256(self) -> str:
        return self.file.sha256 if self.file else digest([self.generator, self.arguments])


@dataclass(frozen=True)
class Entrant:
    name: str
    settings: Mapping[str, Any]
    files: Mapping[str, Input] = field(default_factory=dict)
    """For a setting such as `order = "file:PATH"`, the file."""


@dataclass(frozen=True)
class Run:
    model: Model
    entrant: Entrant
    repeat: int
    seed: int
    timeout: float
    memory: int | None

    @property
    def files(self) -> dict[str, Input]:
        beside = {f"model/{path}": each for path, each in self.model.companions.items()}
        return {
            **self.entrant.files,
            **beside,
            **({"model": self.model.file} if self.model.file else {}),
        }

    @cached_property
    def facts(self) -> Result:
        """All that defines it. Its result starts with these, and `id` is their hash."""
        facts = {
            "model": self.model.name,
            "entrant": self.entrant.name,
            "repeat": self.repeat,
            "seed": self.seed,
            "timeout": self.timeout,
            "memory": self.memory,
            "settings": self.entrant.settings,
            "generator": self.model.generator,
            "arguments": self.model.arguments,
            "input_sha256": self.model.sha256,
        }
        files = {key: each.sha256 for key, each in self.files.items() if key != "model"}
        return {"id": digest([facts, files])[:16], **facts}

    @property
    def id(self) -> str:
        return str(self.facts["id"])


@dataclass(frozen=True)
class Experiment:
    name: str
    models: Sequence[Model]
    entrants: Sequence[Entrant]
    baseline: str
    runs: Sequence[Run]
