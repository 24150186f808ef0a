"""From an archive and a selection to daily sums: matching, filtering, summing and the cache."""
