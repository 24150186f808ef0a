"""Every private or undocumented part of a library that the viewer uses, in one module for each library.

Those of the browser are in `assets/screen/private_apis.js`. The two `test_private_apis.py` under `tests/`
name any part that a new release has moved: run them before raising an upper bound in `pyproject.toml`.
"""
