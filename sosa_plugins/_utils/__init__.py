"""Checks, limits and short texts, which every layer uses."""
