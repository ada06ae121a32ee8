"""A Bayesian network as weights: answer its queries, then learn its tables back from samples."""

from itertools import product

import numpy as np

import kcframe

# Each node's parents, and its chance of being true for each of their values.
NETWORK = {
    "cloudy": ([], [0.5]),
    "sprinkler": (["cloudy"], [0.5, 0.1]),
    "rain": (["cloudy"], [0.2, 0.8]),
    "wet": (["sprinkler", "rain"], [0.01, 0.9, 0.9, 0.99]),
}

# Every row of a table is a coin, which the node copies when its parents have that row's values.
problem, chances = kcframe.Problem(), {}
for name, (parents, table) in NETWORK.items():
    node = problem.boolean(name)
    for values, chance in zip(product((False, True), repeat=len(parents)), table, strict=True):
        given = list(zip(parents, values, strict=True))
        coin = problem.boolean(" ".join([f"chance of {name}", *(f"{p}={v}" for p, v in given)]))
        problem.add(kcframe.all_of(problem[p] == v for p, v in given).implies(node.iff(coin)))
        problem.set_weights(coin.name, {True: chance, False: 1 - chance})
        chances[coin.name] = chance
network = kcframe.compile(problem)

rain = network.probabilities({"wet": True})["rain"][True]
print(f"P(rain | wet) = {float(rain):.3f}")
rain = network.probabilities({"wet": True, "sprinkler": True})["rain"][True]
print(f"P(rain | wet, sprinkler) = {float(rain):.3f}")

# One row of evidence for each observation. The coins stay hidden.
evaluator = network.evaluator()
drawn = network.sample(4000, seed=0)
evidence = np.array([evaluator.weights(assume={n: each[n] for n in NETWORK}) for each in drawn])
heads, tails = ([evaluator.columns.index((c, side)) for c in chances] for side in (True, False))

odds = np.zeros(len(chances))
for _ in range(300):
    learnt = 1 / (1 + np.exp(-odds))
    evidence[:, heads], evidence[:, tails] = learnt, 1 - learnt
    slope = evaluator.gradient(evidence, log=True).mean(axis=0)
    odds += 6 * (slope[heads] - slope[tails]) * learnt * (1 - learnt)

for (label, chance), found in zip(chances.items(), learnt, strict=True):
    print(f"{label}: {chance}, learnt as {found:.2f}")
    assert abs(found - chance) < 0.05
