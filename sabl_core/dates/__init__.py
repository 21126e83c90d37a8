"""The one reading of dates, for files, frames and JSON.

`text` reads one date, and `column` all those of a series, with the help of `notations` where they
are numbers. `placing` puts them on a timeline, by their `spacing` and their `clock`.
"""
