"""Files of aligned sequences."""
