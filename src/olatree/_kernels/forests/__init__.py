"""Agreement forests, for the SPR distance and for reticulations."""
