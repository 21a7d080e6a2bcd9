"""The benchmark of measured constraints, run through Optuna's `trial.set_constraint`.

``python -m benchmarks.constrained run`` fills in missing results, and ``report`` tabulates them.
"""
