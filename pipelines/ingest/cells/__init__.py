"""From a column of cells, typed or spelled as text, to the values that they stand for."""
