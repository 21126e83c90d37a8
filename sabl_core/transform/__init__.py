"""Power transforms, their selection, and the back-transform to the units of the data."""
