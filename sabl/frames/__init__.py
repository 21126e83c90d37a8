"""pandas and polars in and out. Neither is imported until a frame is given or asked for."""
