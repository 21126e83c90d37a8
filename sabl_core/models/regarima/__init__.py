"""Regression with ARIMA errors: calendar effects, outliers, orders, and forecasts."""
