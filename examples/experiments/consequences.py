"""Prime implicates in the corpus, and both methods on random binary networks."""

import random
from itertools import combinations, product

import kcframe
from kcframe_consequences import consequences
from measuring import corpus_parser, known_answers, print_table, timed
from measuring import kcframe as command

METHODS = ("diagram", "distribution")


def network(allowed: int) -> kcframe.Problem:
    generator, problem = random.Random(allowed), kcframe.Problem()
    variables = [problem.variable(f"x{index}", range(10)) for index in range(10)]
    for scope in generator.sample(list(combinations(variables, 2)), 10):
        problem.add(
            kcframe.Table(scope, generator.sample(list(product(range(10), repeat=2)), allowed))
        )
    return problem


def measured(allowed: int, timeout: float) -> list[object]:
    row: list[object] = [allowed, "", ""]
    for method in METHODS:
        try:
            found = consequences(network(allowed), method=method, timeout=timeout, memory="8G")
        except kcframe.LimitError:
            row.append("")
            continue
        assert row[1] in ("", f"{found.total:,}")
        row[1:3] = f"{found.total:,}", f"{found.nodes:,}"
        row.append(f"{found.statistics.seconds:.2f}")
    return row


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--allowed", type=int, nargs="*", default=[*range(1, 25), *range(92, 100)])
    parser.add_argument("--timeout", type=float, default=60)
    arguments = parser.parse_args()
    rows = []
    for name, known in known_answers(arguments.shared).items():
        if "prime_implicates" in known:
            run = timed(command("consequences", arguments.shared / "corpus" / name), 60)
            assert run and run.answer["count"] == known["prime_implicates"]
            rows.append(
                [
                    name,
                    f"{int(run.answer['count']):,}",
                    f"{run.answer['nodes']:,}",
                    f"{run.seconds:.2f}",
                ]
            )
    print_table(["file", "prime implicates", "nodes", "seconds"], rows)
    header = ["allowed tuples", "consequences", "nodes", *(f"{method}, s" for method in METHODS)]
    print_table(header, (measured(allowed, arguments.timeout) for allowed in arguments.allowed))


if __name__ == "__main__":
    main()
