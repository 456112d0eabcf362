"""Speed, accuracy, coverage and load measurements. Run each as `python -m benchmarks.NAME`."""
