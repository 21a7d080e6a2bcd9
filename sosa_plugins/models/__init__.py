"""The regression that de-noises the observations."""
