"""X-13 spec files, run by the Census program and by sabl."""
