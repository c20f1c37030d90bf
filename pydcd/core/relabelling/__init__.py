"""The same runs under other names, labels and scales."""
