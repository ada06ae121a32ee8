"""The planning files on `ddg`, without and with symmetry reduction."""

from statistics import mean

from measuring import corpus_parser, kcframe, known_answers, print_table, timed


def main() -> None:
    shared = corpus_parser(__doc__).parse_args().shared
    rows, reductions = [], []
    for name, known in known_answers(shared).items():
        if not name.startswith("planning/"):
            continue
        arguments = "compile", shared / "corpus" / name, "--backend", "ddg"
        plain, reduced = (
            timed(kcframe(*arguments), 60),
            timed(kcframe(*arguments, "--with=symmetry"), 60),
        )
        assert plain and reduced and reduced.answer["count"] == known["count"]
        reductions.append(1 - reduced.answer["nodes"] / plain.answer["nodes"])
        row = [name.removeprefix("planning/").removesuffix(".cnf")]
        for run in plain, reduced:
            row += [f"{run.answer['nodes']:,}", f"{run.answer['edges']:,}", f"{run.seconds:.2f}"]
        rows.append([*row, f"{reduced.answer['permutation_entries']:,}", f"{reductions[-1]:.1%}"])
    figures = "nodes", "arcs", "s"
    print_table(
        ["file", *figures, *(f"sym. {each}" for each in figures), "entries", "fewer nodes"], rows
    )
    print(f"mean reduction: {mean(reductions):.1%}")


if __name__ == "__main__":
    main()
