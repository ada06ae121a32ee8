"""Real models with known answers. Timings are the benchmarks' business."""

from fractions import Fraction

import pytest

import kcframe
from support import BACKENDS, CORPUS, answer, check_walk, expected, needs_corpus

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore::kcframe.KcframeWarning")]


def names(*patterns):
    return [
        str(path.relative_to(CORPUS)) for each in patterns for path in sorted(CORPUS.glob(each))
    ]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    "name", ["circuits/b02.cnf", "features/e-shop.dimacs", "planning/safe-10.cnf"]
)
def test_dimacs_on_every_backend(name, backend):
    assert answer("count", CORPUS / name, "--backend", backend)["count"] == expected(name)["count"]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("size", "most_nodes"), [("small", 650), ("medium", 1250), ("big", 6000)])
@pytest.mark.slow
def test_renault(size, most_nodes, backend):
    name = f"renault/{size}.xml"
    compiled = kcframe.compile(kcframe.load(CORPUS / name), backend=backend)
    assert compiled.count() == int(expected(name)["count"])
    assert backend != "mdd" or compiled.nodes <= most_nodes
    priced = compiled.with_costs(kcframe.load(CORPUS / expected(name)["costs"]))
    priced.save("saved.kcd")
    for model in priced, kcframe.load("saved.kcd"):
        check_walk(model, name)
        assert model.optimize().cost == expected(name)["min_cost"]
        assert model.optimize(maximize=True).cost == expected(name)["max_cost"]


@pytest.mark.parametrize(
    "name",
    names("xcsp3/*", "netlists/*", "features/[b-z]*.uvl", "features/axtls.uvl", "weighted/*"),
)
@pytest.mark.slow
def test_default_settings(name):
    compiled, known = kcframe.compile(kcframe.load(CORPUS / name)), expected(name)
    if "count" in known:
        assert compiled.count() == int(known["count"])
    else:
        assert abs(compiled.weighted_count() - Fraction(known["weighted_count"])) < 1e-9
    check_walk(compiled, name)
