import random
from itertools import combinations

import pytest

import kcframe
from kcframe.plugin import Structure, Vtree
from kcframe.testing import brute_force, random_problem
from kcframe_ordering import _kernel, _vtrees
from support import BOTTOM_UP, chain

ORDERS = ["input", "random", "force", "max-cardinality", "min-fill", "min-cut"]
SHAPES = ["right-linear", "left-linear", "balanced", "decomposition"]
PLAIN = {"reorder": False, "simplify": False}


def nested(vtree, node=None):
    node = vtree.root if node is None else node
    return (
        tuple(nested(vtree, c) for c in vtree.children[node])
        if node % 2
        else vtree.order[node // 2]
    )


def pairs_far_apart(count):
    problem = kcframe.Problem()
    left, right = ([problem.boolean(f"{side}{i}") for i in range(count)] for side in "ab")
    problem.add(*(a | b for a, b in zip(left, right, strict=True)))
    return problem


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("backend", BOTTOM_UP)
def test_every_order_and_vtree_keeps_the_count(backend, order):
    for seed in range(24):
        problem = random_problem(seed)
        compiled = kcframe.compile(
            problem, backend=backend, order=order, vtree=SHAPES[seed % 4], seed=seed
        )
        assert compiled.count() == len(brute_force(problem))
    assert kcframe.compile(kcframe.Problem(), backend=backend, order=order).count() == 1


@pytest.mark.parametrize("order", ORDERS[2:])
def test_heuristics_bring_related_variables_together(order):
    assert kcframe.compile(pairs_far_apart(8), order="input", **PLAIN).nodes == 510
    assert kcframe.compile(pairs_far_apart(8), order=order, **PLAIN).nodes == 16


@pytest.mark.parametrize("backend", BOTTOM_UP)
def test_a_race_leaves_a_hopeless_order_behind(backend):
    options = {"backend": backend, "vtree": "right-linear", "trace": True, **PLAIN}
    compiled = kcframe.compile(pairs_far_apart(40), order="input,min-fill", **options)
    assert (compiled.count(), compiled.nodes, len(compiled.statistics.trace)) == (3**40, 80, 39)


@pytest.mark.parametrize("backend", BOTTOM_UP)
def test_reordering_repairs_a_bad_order(backend):
    options = {"backend": backend, "order": "input", "vtree": "right-linear", "simplify": False}
    compiled = kcframe.compile(pairs_far_apart(8), reorder=True, **options)
    assert compiled.count() == 3**8
    assert compiled.nodes < 100


@pytest.mark.parametrize("seed", range(30))
def test_min_fill_always_takes_a_vertex_of_least_fill(seed):
    generator = random.Random(seed)
    graph = {vertex: set() for vertex in range(25)}
    for a, b in generator.sample(list(combinations(graph, 2)), 3 * seed + 10):
        graph[a].add(b)
        graph[b].add(a)

    def fill(vertex):
        return sum(b not in graph[a] for a, b in combinations(graph[vertex], 2))

    for vertex in _kernel.min_fill([sorted(each) for each in graph.values()], 10**9):
        assert fill(vertex) == min(map(fill, graph))
        for other in (around := graph.pop(vertex)):
            graph[other] = (graph[other] | around) - {other, vertex}
    assert not graph


def test_vtree_shapes():
    structure = Structure(chain(5)[0].variables, [(0, 1), (1, 2), (2, 3), (3, 4)], 0)
    assert nested(_vtrees.right_linear(structure, range(4), "")) == (0, (1, (2, 3)))
    assert nested(_vtrees.left_linear(structure, range(4), "")) == (((0, 1), 2), 3)
    assert nested(_vtrees.balanced(structure, range(4), "")) == ((0, 1), (2, 3))
    assert nested(_vtrees.decomposition(structure, [2, 1, 3, 0, 4], "")) == (2, ((1, 0), (3, 4)))
    tree = ((4, (0, 2)), ((1, 5), 3))
    assert nested(Vtree.from_nested(tree)) == tree


def test_an_order_from_a_file(write):
    path = write("my order.txt", "# top first\na0 b0\nb1\na1\n")
    compiled = kcframe.compile(pairs_far_apart(2), order=f"file:{path}", **PLAIN)
    assert compiled.circuit.order == [0, 2, 3, 1]


def test_a_vtree_from_a_file(write):
    path = write("v", "c note\nvtree 7\nL 0 1\nL 2 3\nI 1 0 2\nL 4 4\nL 6 2\nI 5 4 6\nI 3 1 5\n")
    compiled = kcframe.compile(pairs_far_apart(2), backend="sdd", vtree=f"file:{path}", **PLAIN)
    assert (compiled.circuit.order, compiled.count()) == ([0, 2, 3, 1], 9)


@pytest.mark.parametrize(
    ("option", "content", "message"),
    [
        ("order", "x0\ny\n", "f:2: the model has no variable 'y'"),
        ("order", "x0\nx0\n", "f:2: 'x0' is listed twice"),
        ("order", "x0\n", "f: 1 of the variables are not listed, first 'x1'"),
        ("vtree", "L 0 1\nL 2 1\n", "f:2: variable 1 is used twice"),
        ("vtree", "L 0 1\nI 1 0 2\n", "f:2: a child is not defined yet"),
        ("vtree", "L 0 1\nL 2 2\n", "not one tree"),
        ("vtree", "L zero 1\n", "f:1: expected"),
    ],
)
def test_bad_files_never_reach_a_library(write, option, content, message):
    with pytest.raises(kcframe.InputError, match=message):
        kcframe.compile(chain(2)[0], backend="sdd", **{option: f"file:{write('f', content)}"})
