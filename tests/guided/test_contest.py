"""When a rival takes the lead."""

from dataclasses import replace

import numpy as np
import pytest

from sosa_plugins import SingleObservationOptimizer
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.methods.guided.contest import Contest


@pytest.mark.parametrize(("to_beat", "wins"), [(0.0, False), (0.5, True)])
def test_a_rival_wins_only_with_an_observation_below_the_leader(to_beat, wins):
    # The rival's surface carries this slope on, to values well below the lowest one seen, 0.
    opt = SingleObservationOptimizer([(0, 1)])
    for x in np.linspace(0.7, 0.8, 30):
        opt.tell([x], 10 * (x - 0.7))
    region, observations = opt._search.region, opt._search.observations
    rng = np.random.default_rng(0)
    leader = Cloud.around(np.array([[0.1]]), 0.01, region, rng)
    leader = replace(leader, value=to_beat, error=0.0, regret=0.0, noise=0.0)
    rival = Cloud.around(np.array([[0.69]]), 0.02, region, rng)
    contest = Contest(leader, np.empty((0, 2)), rival, credit=1)

    contest.next_asks(region, observations, rng)

    moved = contest.rival if contest.leader is leader else contest.leader
    assert moved.value < -0.1
    assert (contest.leader is moved) == wins
