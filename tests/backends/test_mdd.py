import random
from array import array
from itertools import product

import pytest

import kcframe
from kcframe.plugin import EngineSpec, Vtree
from kcframe_mdd._engine import MddEngine


def pairs_far_apart(count):
    problem = kcframe.Problem()
    left, right = (
        [problem.variable(f"{side}{i}", range(3)) for i in range(count)] for side in "ab"
    )
    problem.add(*(a == b for a, b in zip(left, right, strict=True)))
    return problem


def test_sifting_finds_the_interleaved_order():
    options = {"backend": "mdd", "order": "input", "simplify": False}
    assert kcframe.compile(pairs_far_apart(6), reorder=False, **options).nodes == 1456
    assert kcframe.compile(pairs_far_apart(6), **options).nodes == 24


def test_sifting_works_during_compilation():
    compiled = kcframe.compile(pairs_far_apart(40), backend="mdd", order="input", simplify=False)
    assert (compiled.count(), compiled.nodes) == (3**40, 160)


def reduced_size(rows, order, sizes):
    """The distinct subfunctions that depend on their first variable."""
    functions, size = {frozenset(tuple(row[i] for i in order) for row in rows)}, 0
    for variable in order:
        split = [
            [frozenset(row[1:] for row in function if row[0] == v) for v in range(sizes[variable])]
            for function in functions
        ]
        size += sum(len(set(children)) > 1 for children in split)
        functions = {child for children in split for child in children}
    return size


@pytest.mark.parametrize("seed", range(40))
def test_sifting_ends_where_no_single_move_helps(seed):
    generator = random.Random(seed)
    sizes = [generator.randint(2, 3) for _ in range(5)]
    rows = [row for row in product(*map(range, sizes)) if generator.random() < 0.15]
    engine = MddEngine(EngineSpec(sizes, Vtree(range(5)), reorder=True))
    node = engine.table(range(5), array("i", [cell for row in rows for cell in row]))
    for _ in range(10):
        engine.reorder()
    order, size = engine.export(node).order, engine.size(node)
    assert size == reduced_size(rows, order, sizes)
    for variable, place in product(range(5), repeat=2):
        moved = [each for each in order if each != variable]
        moved.insert(place, variable)
        assert reduced_size(rows, moved, sizes) >= size


def test_garbage_is_collected():
    problem = kcframe.Problem()
    variables = [problem.boolean(f"x{i}") for i in range(400)]
    problem.add(*(variables[i] | variables[i + 1] for i in range(399)))
    compiled = kcframe.compile(
        problem, backend="mdd", order="input", schedule="input", reorder=False
    )
    # Each step rebuilds the whole chain: 160,000 nodes in all.
    assert compiled.statistics.peak_nodes < 8000
