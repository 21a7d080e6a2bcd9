"""Runs as files, tables and text. It works on a run's settings and state, not the optimizer."""
