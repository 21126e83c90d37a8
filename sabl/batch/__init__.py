"""Many series, with or without stored specs: the one path of the functions, command and routes.

    Batch → a task for each series → executor → Step: adjust, publish, pack → Ledger and Writer

Series that identities link go through the executor twice, and are reconciled between.
The command imports these modules one by one, so that its help does not wait for Numba.
"""
