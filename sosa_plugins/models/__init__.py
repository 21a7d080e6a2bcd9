"""Statistical models of the results: a Gaussian process over the space, and a local regression."""
