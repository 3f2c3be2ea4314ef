"""Many runs at once: sweeps, tuning, landscapes and benchmarks."""
