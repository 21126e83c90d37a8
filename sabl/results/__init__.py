"""The core's results, with frames, summaries, plots and reports."""
