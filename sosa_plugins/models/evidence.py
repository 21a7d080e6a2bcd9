"""The likeliest hyperparameters of a Gaussian process (Rasmussen and Williams, 2006, ch. 5)."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from sosa_plugins._utils.checks import Array
from sosa_plugins.models import constants
from sosa_plugins.models.algebra import inverse_root
from sosa_plugins.models.kernel import (
    FINE,
    MATERN,
    NOISE,
    POWER,
    Inputs,
    Kernel,
    Matern,
    covariance,
    scaled,
)
from sosa_plugins.models.warp import Warp

# The search keeps within this many deviations of each prior's mean.
BOUNDS = (-7.0, 5.0)
# The step of the finite difference in the warp's power.
NUDGE = 1e-6


def likeliest(
    kernel: Kernel, points: Array, values: Array, is_warped: bool, start: Array | None
) -> Array:
    """The posterior mode of theta, for points of shape (n, d) and values of shape (n,)."""
    inputs, mean, sd = kernel.encode(points), kernel.prior_mean, kernel.prior_sd

    def cost(scores: Array) -> tuple[float, Array]:
        theta = mean + sd * scores
        if is_warped:
            value, gradient = _warped(kernel, theta, inputs, values)
        else:
            value, gradient, _ = negative_log_evidence(kernel, theta, inputs, values)
        return value + scores @ scores / 2, gradient * sd + scores

    def mode(scores: Array, powers: tuple[float, float]) -> OptimizeResult:
        bounds = np.tile(BOUNDS, (len(mean), 1))
        bounds[POWER] = (np.array(powers) - mean[POWER]) / sd[POWER]
        steps = constants.COLD_ITERATIONS if start is None else constants.WARM_ITERATIONS
        options = {"maxiter": steps, "ftol": 1e-5}
        return minimize(cost, scores.clip(*bounds.T), jac=True, bounds=bounds, options=options)

    scores = np.zeros(len(mean)) if start is None else (start - mean) / sd
    modes = [mode(scores, constants.POWERS_OF_WARP)]
    if is_warped and start is None:  # a plain bowl has a narrow mode of its own, with no warp
        scores[[MATERN, FINE, NOISE]] = -3
        modes.append(mode(scores, (1, 1)))
    return mean + sd * min(modes, key=lambda each: each.fun).x


def _warped(kernel: Kernel, theta: Array, inputs: Inputs, heights: Array) -> tuple[float, Array]:
    """The negative log evidence of the heights themselves, and its gradient."""
    warp, nudged = Warp(heights, theta[POWER]), Warp(heights, theta[POWER] + NUDGE)
    targets = warp(heights)
    value, gradient, alpha = negative_log_evidence(kernel, theta, inputs, targets, warp.resolution)
    rise = alpha @ (nudged(heights) - targets) - (nudged.log_jacobian - warp.log_jacobian)
    rise += gradient[NOISE] / math.exp(theta[NOISE]) * (nudged.resolution - warp.resolution)
    gradient[POWER] = rise / NUDGE
    return value - warp.log_jacobian, gradient


def negative_log_evidence(
    kernel: Kernel, theta: Array, inputs: Inputs, targets: Array, least_noise: float = 0
) -> tuple[float, Array, Array]:
    """Equation 5.8 without its constant, and its gradients by theta (5.9) and by the targets."""
    inputs, noise = scaled(inputs, kernel.scales(theta)), math.exp(theta[NOISE])
    matern = Matern(theta, inputs.coordinates, inputs.coordinates)
    ridge = noise + least_noise + constants.JITTER
    root = inverse_root(covariance(theta, inputs, inputs, matern), ridge)
    precision = root.T @ root
    alpha = precision @ targets
    weights = (precision - np.outer(alpha, alpha)) / 2
    gradient = kernel.gradient(theta, inputs, weights, matern)
    gradient[NOISE] = noise * np.trace(weights)
    return targets @ alpha / 2 - np.log(root.diagonal()).sum(), gradient, alpha
