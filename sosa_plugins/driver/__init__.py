"""`minimize`, with its executors and checkpoints."""
