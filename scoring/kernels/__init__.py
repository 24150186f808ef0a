"""Compiled loops, each case's CRPS among them, and the threads that run them."""
