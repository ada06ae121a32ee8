import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import kcframe
from kcframe.testing import brute_force, random_problem
from support import BACKENDS, chain


@pytest.mark.parametrize("backend", BACKENDS)
def test_any_sequence_of_steps_agrees_with_brute_force(backend):
    for seed in range(50):
        generator, problem = random.Random(seed), random_problem(seed)
        solutions = brute_force(problem)
        configurator = kcframe.compile(problem, backend=backend).configurator()
        history = [[]]

        def left(choices, solutions=solutions):
            return [s for s in solutions if all(s[name] in values for name, values in choices)]

        for _ in range(25):
            variable, step = generator.choice(problem.variables), generator.random()
            if step < 0.15 and len(history) > 1:
                configurator.undo()
                history.pop()
            elif step < 0.35 and history[-1]:
                name = generator.choice(history[-1])[0]
                configurator.retract(name)
                history.append([choice for choice in history[-1] if choice[0] != name])
            else:
                values = generator.choices(variable.values, k=generator.randint(1, 3))
                choose, chosen = (
                    (configurator.restrict, values)
                    if values[1:]
                    else (configurator.assign, values[0])
                )
                if left([*history[-1], (variable.name, values)]):
                    choose(variable.name, chosen)
                    history.append([*history[-1], (variable.name, values)])
                else:
                    with pytest.raises(kcframe.NoSolutionError):
                        choose(variable.name, chosen)
            now = left(history[-1])
            assert configurator.count() == len(now)
            assert configurator.domains() == {
                each.name: [v for v in each.values if any(s[each.name] == v for s in now)]
                for each in problem.variables
            }


def test_an_impossible_choice_is_explained():
    configurator = kcframe.compile(chain(5)[0]).configurator()
    for name in "x4", "x0", "x2":
        configurator.assign(name, False)
    with pytest.raises(kcframe.NoSolutionError, match=r"^x1=false conflicts with x0=false$"):
        configurator.assign("x1", False)
    explanation = configurator.explain("x1", False)
    assert explanation.conflict == [("x0", False)]
    assert explanation.relaxation == [("x0", False), ("x2", False)]
    assert configurator.choices == {"x4": False, "x0": False, "x2": False}


def test_mistakes_change_nothing():
    configurator = kcframe.compile(chain(2)[0]).configurator()
    with pytest.raises(kcframe.InputError, match="nothing to undo"):
        configurator.undo()
    with pytest.raises(kcframe.InputError, match="nothing was chosen"):
        configurator.retract("x0")
    with pytest.raises(kcframe.InputError, match="unknown value"):
        configurator.assign("x0", "maybe")
    with pytest.raises(kcframe.NoSolutionError):
        configurator.restrict("x0", [])
    assert configurator.choices == {}


def test_threads_share_one_compiled_model():
    problem, _ = chain(300)
    problem.add_cost(kcframe.total(problem.variables))

    def session(compiled, seed):
        generator, configurator, seen = random.Random(seed), compiled.configurator(), []
        for name in generator.sample(sorted(configurator.domains()), 20):
            configurator.assign(name, generator.choice(configurator.domains()[name]))
            seen.append((configurator.count(), configurator.optimize().cost))
        return seen

    alone, shared = kcframe.compile(problem), kcframe.compile(problem)
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(session, [shared] * 16, range(16)))
    assert together == [session(alone, seed) for seed in range(16)]
