"""Nucleus-satellites systems beside plain MDDs: sizes, compile times, and a configuration step."""

from pathlib import Path
from statistics import mean

import kcframe
from measuring import corpus_parser, known_answers, print_table
from renault import on_kcframe, session

CIRCUITS = ("s344", "s400", "s444", "s420.1", "c499", "s938")
MODELS = [
    *(f"renault/{size}.xml" for size in ("small", "medium", "big")),
    *(f"circuits/{name}.cnf" for name in CIRCUITS),
]


def step_milliseconds(compiled: kcframe.Compiled) -> str:
    first = compiled.domains()
    times = [each for seed in range(20) for each in session(seed, first, on_kcframe(compiled))[0]]
    return f"{1000 * mean(times):.2f}"


def measured(shared: Path, name: str, techniques: list[str]) -> list[object]:
    problem = kcframe.load(shared / "corpus" / name)
    try:
        compiled = kcframe.compile(problem, backend="mdd", techniques=techniques, timeout=60)
    except kcframe.LimitError:
        return [""] * 4
    assert compiled.count() == int(known_answers(shared)[name]["count"])
    figures = compiled.statistics
    nucleus = [f"{figures.details['nucleus_nodes']:,}"] if techniques else []
    sizes = f"{compiled.nodes:,}", f"{figures.peak_nodes:,}"
    return [*nucleus, *sizes, f"{figures.seconds:.2f}", step_milliseconds(compiled)]


def main() -> None:
    shared = corpus_parser(__doc__).parse_args().shared
    figures = "peak", "s", "step, ms"
    print_table(
        ["model", "MDD", *figures, "nucleus", "system", *figures],
        (
            [name, *measured(shared, name, []), *measured(shared, name, ["satellites"])]
            for name in MODELS
        ),
    )


if __name__ == "__main__":
    main()
