"""The tests that the verdict rests on."""
