"""The tables and curves that stand beside the designs. They choose no stress."""
