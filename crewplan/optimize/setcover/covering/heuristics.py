"""Two heuristics that repair random changes: Beasley and Chu's genetic one, and Jacobs and Brusco's annealing."""

import numpy as np

from crewplan.optimize.columns import Flags
from crewplan.optimize.setcover.covering.core import best_of_each_row
from crewplan.optimize.setcover.covering.greedy import balas_ho_divisors, complete
from crewplan.optimize.setcover.covering.matrix import Remainder
from crewplan.optimize.setcover.incumbent import Incumbent

POPULATION = 100
CHILDREN = 30_000
MOST_MUTATIONS = 10
ANNEALING_MOVES = 30_000


class _Repairer:
    """Turns any choice into a minimal cover, by cost over open rows, and offers it."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self.matrix = best, Remainder.whole(best.columns).matrix
        self.by_gain = balas_ho_divisors(self.matrix.row_count)[1]

    def __call__(self, chosen: Flags) -> float:
        order = self.best.rng.permutation(self.matrix.row_count)
        cost = complete(self.matrix, chosen, self.matrix.costs, order, self.by_gain)
        if cost <= self.best.cutoff:
            self.best.offer(np.flatnonzero(chosen))
        return cost


def genetic(best: Incumbent) -> None:
    """Fuse two parents, each the better of two; flip a few cheap columns; repair; replace a poor cover."""
    repair, rng = _Repairer(best), best.rng
    matrix = repair.matrix
    elite = np.flatnonzero(best_of_each_row(matrix, matrix.costs - 1e-9 * matrix.costs * matrix.column_sizes, 5))
    population, costs = np.zeros((POPULATION, len(matrix.costs)), np.bool_), np.zeros(POPULATION)
    for place, member in enumerate(population):
        member[rng.choice(elite, matrix.row_count)] = True
        costs[place] = repair(member)
        if best.done:
            return
    for born in range(CHILDREN):
        if best.done:
            return
        first, second = (min(pair, key=costs.__getitem__) for pair in rng.integers(POPULATION, size=(2, 2)))
        child = population[first].copy()
        differing = np.flatnonzero(child != population[second])
        child[differing] ^= rng.random(len(differing)) < costs[first] / (costs[first] + costs[second])
        child[elite[rng.integers(len(elite), size=min(1 + born // 50, MOST_MUTATIONS))]] ^= True
        cost = repair(child)
        if not any(np.array_equal(child, population[twin]) for twin in np.flatnonzero(costs == cost)):
            worse = np.flatnonzero(costs >= min(costs.mean(), costs.max()))
            place = worse[rng.integers(len(worse))]
            population[place], costs[place] = child, cost


def anneal(best: Incumbent) -> None:
    """Remove random columns and repair. A dearer cover is accepted ever more rarely."""
    repair, rng = _Repairer(best), best.rng
    current = np.zeros(len(best.columns), np.bool_)
    cost = repair(current)
    hottest = 0.5 * cost / current.sum()
    for move in range(ANNEALING_MOVES):
        if best.done:
            return
        members = np.flatnonzero(current)
        trial = current.copy()
        trial[rng.permutation(members)[: rng.integers(1, 3 + len(members) // 4)]] = False
        trial_cost = repair(trial)
        if trial_cost - cost <= hottest * 0.1 ** (move / ANNEALING_MOVES) * rng.exponential():
            current, cost = trial, trial_cost
