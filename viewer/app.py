"""For `panel serve viewer/app.py --args PATH... [reading flags] [--config FILE]`. Runs once for each tab."""

import sys

from viewer.command.serve import site_from_arguments
from viewer.serving.tab import open_tab

open_tab(lambda: site_from_arguments(tuple(sys.argv[1:])))
