"""What an operator sets and sees: settings, resources, logs and metrics."""
