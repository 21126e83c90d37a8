"""The one model of a calendar, its regressors, and the search for holidays."""
