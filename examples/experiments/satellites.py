"""Nucleus-satellites systems beside plain MDDs: sizes, compile times, and a configuration step."""

import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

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


def compiled_from(problem: kcframe.Problem | kcframe.Compiled, **options: Any) -> Any:
    try:
        return kcframe.compile(problem, backend="mdd", timeout=30, **options)
    except kcframe.LimitError:
        return None


def kilobytes(compiled: kcframe.Compiled) -> str:
    with tempfile.TemporaryDirectory() as folder:
        compiled.save(path := Path(folder, "model.kcd"))
        return f"{path.stat().st_size / 1000:.0f}"


def costs(compiled: kcframe.Compiled | None) -> list[str]:
    if compiled is None:
        return [""] * 4
    seconds = f"{compiled.statistics.seconds:.2f}"
    return [f"{compiled.size:,}", kilobytes(compiled), seconds, step_milliseconds(compiled)]


def sum_of_parts(system: Any) -> int:
    """As the paper counts: nothing is shared between the diagrams."""
    return sum(each.nodes for each in (system.nucleus, *system.satellites.values()))


def main() -> None:
    folder, ours, papers = corpus_parser(__doc__).parse_args().folder, [], []
    for name in MODELS:
        problem = kcframe.load(folder / "corpus" / name)
        plain, system = compiled_from(problem), compiled_from(problem, techniques=["satellites"])
        afterwards = plain and compiled_from(plain, techniques=["satellites"])
        passive = compiled_from(
            problem, techniques=["satellites"], options={"satellites.thrifty": False}
        )
        for each in filter(None, (plain, system, afterwards, passive)):
            assert each.count() == int(known_answers()[name]["count"])
        ours.append([name, *costs(plain), *costs(system), afterwards and f"{afterwards.size:,}"])
        nodes = [plain and plain.nodes, system.nodes, sum_of_parts(system)]
        nodes += [passive.nodes, sum_of_parts(passive), passive.size] if passive else [None] * 3
        papers.append([name, *("" if each is None else f"{each:,}" for each in nodes)])
    figures = "KB", "s", "step, ms"
    header = ["model", "MDD size", *figures, "system size", *figures, "from the MDD"]
    print_table(header, ([cell or "" for cell in row] for row in ours))
    header = ["model", "MDD", "system", "sum of parts"]
    print_table([*header, "not thrifty", "its sum of parts", "its size"], papers)


if __name__ == "__main__":
    main()
