"""What the text of a cell means: a word that tables use, a date or a number."""
