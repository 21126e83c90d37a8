"""The terms of the regression, and the tests that choose among them."""
