"""The monthly round: a panel refreshed under its stored specs, against what was published.

A `RoundPlan` makes a `Task` of each series, a `Step` carries each out, and a `Ledger` collects the
next specs and the summary. The command, the service and the library share all of that.
"""
