"""SimOpt's ASTRO-DF, a trust-region method that adapts its number of replications."""

import random
from typing import Any

import numpy as np

from benchmarks.regret.solvers.objective import Answer, Answers, Objective

# Its first trust region depends on the parameters' units. It did best on the development problems
# in a cube of this side, against sides of 1 and 4 and the problems' own units.
SIDE = 10.0


class _Bridge:
    """As much of a SimOpt problem as ASTRO-DF uses, drawing on our counted objective."""

    minmax = (-1,)
    gradient_available = False  # No other solver is given gradients.

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.dim = objective.size
        self.lower_bounds, self.upper_bounds = (0.0,) * self.dim, (SIDE,) * self.dim
        self.factors = {"budget": objective.remaining, "initial_solution": (SIDE / 2,) * self.dim}

    def vector_to_factor_dict(self, x: tuple[float, ...]) -> dict[str, float]:
        return self.objective.decode(np.clip(np.array(x, dtype=float) / SIDE, 0, 1))

    def get_random_solution(self, rng: random.Random) -> tuple[float, ...]:
        return tuple(map(rng.uniform, self.lower_bounds, self.upper_bounds))

    def simulate(self, solution: Any, replications: int = 1) -> None:
        from simopt import base

        for _ in range(replications):
            value = base.Objective(self.objective(solution.decision_factors), np.zeros(self.dim))
            solution.add_replicate_result(base.RepResult([value]))


def astro_df(objective: Objective, seed: int) -> Answers:
    from simopt.solvers.astrodf import ASTRODF

    problem = _Bridge(objective)
    solver = ASTRODF(fixed_factors={"crn_across_solns": False})
    solver.attach_rngs([random.Random(seed)] * 3)
    answers = solver.run(problem)["solution"]
    yield Answer(problem.vector_to_factor_dict(answers.iloc[-1]))
