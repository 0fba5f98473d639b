"""Speed measurements: `python -m benchmarks`. They are never part of the tests."""
