"""Tables that are not trees: dates, lists of taxa, and results."""
