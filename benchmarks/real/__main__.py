import os
import sys

if __name__ == "__main__":
    # BLAS and torch read these once, on import, so they are set before either is loaded.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # SMAC3's forest would take every core.

    from benchmarks.real.cli import main

    sys.exit(main())
