"""Names that a careless export would run, typeset, or let spill over its neighbours."""

MARKUP = "<script>alert(1)</script>"
FORMULA = "=HYPERLINK(A1)"
MATHS = r"$x$ and $\oops$"
LONG = "Regional high-resolution ensemble with post-processing, experimental parallel suite"

SOURCES = [MARKUP, FORMULA, MATHS, f"{LONG} A", f"{LONG} B", "bell\x07 --> ]]>"]
ELEMENT = "<img src=x onerror=alert(2)> $T$ {0} at two metres above the ground"
STATIONS = [MARKUP, FORMULA, MATHS, LONG, "../up", "W" * 60]
REGIONS = [MARKUP, FORMULA, MATHS, f"{LONG} north", f"{LONG} south", "Plains"]
