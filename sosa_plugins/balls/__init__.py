"""The papers' estimator: the schedule, the shrinking-ball averages and the slowed rule."""

from sosa_plugins.balls.averages import Balls, BallStatistics

__all__ = ["BallStatistics", "Balls"]
