"""X-13's files: where they are found, their grammar, and the layouts of their data."""
