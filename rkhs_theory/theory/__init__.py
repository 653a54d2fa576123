"""What the mathematics says: exact risks, lower bounds and the paper's formulas."""
