"""Scores on any folder of real series, beside X-13. See docs/choosing.md."""
