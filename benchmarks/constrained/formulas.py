"""Problems from the literature. Each gives its objective, then constraints that must be <= 0.

Arguments are numbers, or arrays of equal shape.
"""

import numpy as np

Array = np.ndarray
Outcomes = tuple[Array, ...]

HARTMANN_DEPTHS = [1.0, 1.2, 3.0, 3.2]
HARTMANN_RATES = [
    [10, 3, 17, 3.5, 1.7, 8],
    [0.05, 10, 17, 0.1, 8, 14],
    [3, 3.5, 1.7, 10, 17, 8],
    [17, 8, 0.05, 10, 0.1, 14],
]
HARTMANN_CENTRES = [
    [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
    [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
    [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
    [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
]


def branin(x: Array, y: Array) -> Outcomes:
    """A disc holds one of three minima (Gelbart et al., 2014)."""
    valley = y - 5.1 / (4 * np.pi**2) * x**2 + 5 / np.pi * x - 6
    value = valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10
    return value, (x - 2.5) ** 2 + (y - 7.5) ** 2 - 50


def floudas(x: Array, y: Array) -> Outcomes:
    """Two parts that touch at a point; g24 of Liang et al. (2006)."""
    return -x - y, y - 2 - 2 * (x * (x - 2)) ** 2, y - 4 * ((x - 1) * (x - 3)) ** 2


def gardner(x: Array, y: Array) -> Outcomes:
    """Two small islands (Gardner et al., 2014)."""
    return np.sin(x) + y, np.sin(x) * np.sin(y) + 0.95


def gramacy(x: Array, y: Array) -> Outcomes:
    """A wavy boundary with three local minima (Gramacy et al., 2016)."""
    return x + y, 1.5 - x - 2 * y - np.sin(2 * np.pi * (x**2 - 2 * y)) / 2, x**2 + y**2 - 1.5


def hartmann(*x: Array) -> Outcomes:
    """Six dimensions, within the unit ball (Letham et al., 2019)."""
    points = np.stack(x, axis=-1)
    distances = (HARTMANN_RATES * (points[..., None, :] - HARTMANN_CENTRES) ** 2).sum(axis=-1)
    return -np.exp(-distances) @ HARTMANN_DEPTHS, np.linalg.norm(points, axis=-1) - 1


def pressure_vessel(shell: Array, head: Array, radius: Array, length: Array) -> Outcomes:
    """The cost of a tank whose plates come in sixteenths of an inch (Sandgren, 1990)."""
    shell, head = shell / 16, head / 16
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost = material + shell**2 * (3.1661 * length + 19.84 * radius)
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return cost, 0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1_296_000


def spring(wire: Array, coil: Array, turns: Array) -> Outcomes:
    """Its weight, under limits on deflection, shear, surge and width (Arora, 1989)."""
    shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
    return (
        (turns + 2) * coil * wire**2,
        1 - coil**3 * turns / (71785 * wire**4),
        shear - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    )


def truss(outer: Array, middle: Array) -> Outcomes:
    """The volume of three bars, under a limit on the stress in each (Ray and Saini, 2001)."""
    stiffness = np.sqrt(2) * outer**2 + 2 * outer * middle
    return (
        100 * (2 * np.sqrt(2) * outer + middle),
        (np.sqrt(2) * outer + middle) / stiffness - 1,
        middle / stiffness - 1,
        1 / (outer + np.sqrt(2) * middle) - 1,
    )


def welded_beam(weld: Array, length: Array, height: Array, width: Array) -> Outcomes:
    """Its cost, under limits on shear, bending, deflection and buckling (Coello, 2000)."""
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    half_depth = (weld + height) / 2
    arm = np.hypot(length / 2, half_depth)
    inertia = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + half_depth**2)
    direct, torsion = (
        load / (np.sqrt(2) * weld * length),
        load * (span + length / 2) * arm / inertia,
    )
    shear = np.sqrt(direct**2 + direct * torsion * length / arm + torsion**2)
    buckling = 4.013 * young * height * width**3 / (6 * span**2)
    buckling = buckling * (1 - height / (2 * span) * np.sqrt(young / (4 * rigidity)))
    return (
        1.10471 * weld**2 * length + 0.04811 * height * width * (span + length),
        shear / 13_600 - 1,
        6 * load * span / (width * height**2) / 30_000 - 1,
        weld - width,
        4 * load * span**3 / (young * height**3 * width) / 0.25 - 1,
        1 - buckling / load,
    )
