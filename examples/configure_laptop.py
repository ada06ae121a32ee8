"""Model a product in Python, compile it once, and configure it."""

import kcframe

problem = kcframe.Problem()
screen = problem.variable("screen", [13, 15, 17])
graphics = problem.variable("graphics", ["integrated", "discrete"])
memory = problem.variable("memory", [8, 16, 32, 64])
battery = problem.variable("battery", ["light", "long-life"])
touch = problem.boolean("touch")

problem.add(
    (graphics == "discrete").implies((screen >= 15) & (memory >= 16)),
    touch.implies(screen <= 15),
    kcframe.Table([screen, battery], [(13, "light"), (15, ...), (17, "long-life")]),
)
problem.add_cost(screen.map({13: 700, 15: 800, 17: 950}) + 4 * memory + 120 * touch)
problem.add_cost(300, when={"graphics": "discrete"})
problem.add_cost(-50, when={"graphics": "discrete", "screen": 17})

compiled = kcframe.compile(problem)
print("laptops:", compiled.count())

order = compiled.configurator()
order.assign("graphics", "discrete")
order.assign("touch", True)
print("still open:", order.domains())
print("cheapest:", order.optimize())
print("why no 17-inch screen:", order.explain("screen", 17).conflict)
