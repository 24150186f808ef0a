"""Every chart, as a function from the verifier's results to a `Drawing`. Nothing here does statistics."""
