"""Benchmarks and simulations that commands run."""
