"""The reasons to distrust a design, and what else its reader should know. `table.py` lists them."""
