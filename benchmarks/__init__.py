"""Speed and memory. `python -m benchmarks` reruns every published figure."""
