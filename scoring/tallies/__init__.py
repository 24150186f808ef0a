"""From an archive and a selection to sums and counts for each day."""
