"""The steps that `table.py` lists and the ledger runs."""
