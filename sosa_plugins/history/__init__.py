"""A result's way in (parse, match, record), the open asks, and the observations."""
