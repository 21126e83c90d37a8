"""What every floor of the numerics stands on: arrays, autocorrelations and compiled loops."""
