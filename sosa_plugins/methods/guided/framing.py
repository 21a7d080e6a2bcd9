"""How wide a view to take when locating the optimum.

A close fit makes few assumptions, but leaves out the early, distant observations, which say the
most about a slope. A wider one is better for as long as it predicts the nearby values as well.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.history.observations import Observations
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.models.landscape import Landscape
from sosa_plugins.models.noise import quantile

# The other views, in widths of the cloud.
WIDER = (2, 4)
# The log likelihood that it is worth giving up to divide the doubt by e.
PRICE_OF_DOUBT = 3


def best_view(
    cloud: Cloud,
    close: Landscape,
    region: Region,
    observations: Observations,
    rng: np.random.Generator,
) -> Landscape:
    """`close`, or a wider landscape if that is surer and predicts the cloud's values as well."""
    # Walls, ripples and exact values all need the closest look.
    is_noise = cloud.is_noisy and close.objective.scale and close.noise_share >= 0.5
    if close.has_hazards or not is_noise:
        return close
    views, values = [close], observations.values
    for factor in WIDER:
        prior = views[-1].objective.prior
        wider = replace(cloud, covariance=factor**2 * cloud.covariance, prior=prior)
        view = wider.survey(region, observations, values, rng)
        if view.has_hazards or np.isin(close.rows, view.rows).mean() < 0.9:
            break
        views.append(view)
    distances = cloud.ellipsoid(region).distances(observations.points[:, region.space.numeric])
    rows = close.rows[np.all([np.isin(close.rows, view.rows) for view in views], axis=0)]
    inner = rows[distances[rows] <= max(1, np.sort(distances[rows])[:8][-1])]
    weights = close.objective.precisions[np.searchsorted(close.rows, inner)]
    squares = np.array([weights * _errors(view, inner, close) ** 2 for view in views])
    typical = min(quantile(each, 0.68) for each in squares) or 1.0
    misses = 2.5 * np.log1p(squares / (4 * typical)).sum(axis=1)  # Student's t, with 4 degrees
    doubts = np.array([_doubt(view, cloud, close) for view in views])
    return views[int(np.argmin(misses + PRICE_OF_DOUBT * np.log(doubts + 1e-300)))]


def _errors(view: Landscape, rows: Array, close: Landscape) -> Array:
    """The error in predicting each of `rows` without it, in the units of `close`."""
    surface = view.objective
    errors = surface.fitted + surface.residuals - surface.held_out()
    return errors[np.searchsorted(view.rows, rows)] * (surface.scale / close.objective.scale)


def _doubt(view: Landscape, cloud: Cloud, close: Landscape) -> float:
    """The standard error of the differences across the cloud, in the units of `close`."""
    terms = view.terms(cloud.particles)
    errors = view.objective.sd(terms - terms.mean(axis=0))
    return float(np.sqrt(np.mean(errors**2))) * (view.objective.scale / close.objective.scale)
