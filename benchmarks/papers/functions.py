"""The papers' test functions without their noise. Each takes one point."""

import numpy as np

from sosa_plugins._utils.checks import Array


def sphere(x: Array) -> float:
    return float(x @ x)


def sinusoidal(x: Array, shift: float = np.pi / 6) -> float:
    """In radians; 0 where every x is shift + pi/2."""
    z = x - shift
    return float(3.5 - 2.5 * np.sin(z).prod() - np.sin(5 * z).prod())


def rosenbrock(x: Array) -> float:
    return sphere(1 - x[:-1]) + 100 * sphere(x[1:] - x[:-1] ** 2)


def ackley(x: Array) -> float:
    funnel = 20 * np.exp(-0.2 * np.sqrt(sphere(x) / len(x)))
    return float(20 + np.e - funnel - np.exp(np.cos(2 * np.pi * x).sum() / len(x)))


def griewank(x: Array) -> float:
    return float(1 + sphere(x) / 4000 - np.cos(x / np.sqrt(np.arange(1, len(x) + 1))).prod())


def rastrigin(x: Array) -> float:
    return float(10 * len(x) + sphere(x) - 10 * np.cos(2 * np.pi * x).sum())


def goldstein_price(x: Array) -> float:
    a, b = x.tolist()
    first = 19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return (1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second)


def schwefel(x: Array) -> float:
    return float(201.8432 * len(x) - x @ np.sin(np.sqrt(np.abs(x))))


def trigonometric(x: Array) -> float:
    z = (x - 0.9) ** 2
    return float((8 * np.sin(7 * z) ** 2 + 6 * np.sin(14 * z) ** 2 + z).sum())


def unit_vector(rng: np.random.Generator, d: int) -> Array:
    direction = rng.standard_normal(d)
    return direction / np.linalg.norm(direction)
