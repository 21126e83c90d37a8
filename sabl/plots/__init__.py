"""The displays of the SABL paper. Only `catalog` can be imported without loading matplotlib."""
