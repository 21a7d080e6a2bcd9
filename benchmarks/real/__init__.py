"""The real-task benchmark: model tuning and laboratory experiments, run through Optuna.

``python -m benchmarks.real run`` fills in missing results, and ``report`` tabulates them.
"""
