"""Statistical models of the results. Each file builds on those before it in its line.

The global model:  kernel, warp, likelihood, evidence, process, objective, calibration, overall
Its other parts:   feasibility, activity
The local one:     ellipsoid, basis, ridge, noise, regression, local
"""
