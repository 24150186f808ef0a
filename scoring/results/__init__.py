"""From daily sums to results: intervals, paired differences, cautions, and the rows that hold them."""
