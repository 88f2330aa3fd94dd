"""Batched least squares, lags, deterministic terms and short ARMA noise."""
