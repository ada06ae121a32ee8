import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import kcframe


@pytest.fixture
def van():
    problem = kcframe.Problem()
    seats = problem.variable("seats", np.arange(2, 5))
    problem.variable("fuel", np.array(["diesel", "petrol"]))
    hook = problem.variable("hook", np.array([False, True]))
    problem.add(np.int64(3) >= seats + np.float32(0.5) * hook, np.True_, np.False_ | (seats >= 2))
    problem.add_cost(np.float32(0.1), when={"hook": np.True_})
    problem.set_weights("hook", pd.Series({True: np.float64(0.5)}))
    return problem


def test_numpy_scalars_work_as_numbers(van):
    compiled = kcframe.compile(van, seed=np.int64(1))
    assert {type(x) for v in van.variables for x in v.values} == {int, str, bool}
    assert (
        compiled.count({"seats": np.array([2, 3])})
        == compiled.count({"seats": np.arange(2, 5)})
        == 6
    )
    assert compiled.optimize(maximize=True).cost == Fraction(1, 10)
    assert compiled.count(budget=np.float32(0)) == 4
    assert compiled.sample(np.int64(3), seed=np.int64(5)) == compiled.sample(3, seed=5)


def test_series_and_frames_go_in_and_come_out(van):
    rows = pd.DataFrame({"fuel": ["diesel", "petrol"], "seats": [2, 3]})
    van.add(kcframe.Table([van["seats"], van["fuel"]], rows))
    compiled = kcframe.compile(van)
    assert compiled.count(rows.iloc[0]) == 2
    drawn = compiled.to_pandas(compiled.sample(20, seed=0))
    assert list(map(str, drawn.dtypes)) == ["int64", "category", "bool"]
    assert compiled.is_solution(drawn.iloc[3])
    shares = compiled.to_pandas(compiled.probabilities())
    assert shares.probability.dtype == float and shares.probability.sum() == pytest.approx(3)
    with pytest.raises(kcframe.InputError, match="columns"):
        kcframe.Table([van["seats"], van["hook"]], rows)


def test_numpy_is_imported_only_for_the_evaluator():
    script = "import kcframe, sys; kcframe.compile(kcframe.Problem()).count(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "kcframe" in loaded.split() and not {"numpy", "pandas", "pysat"} & {*loaded.split()}
