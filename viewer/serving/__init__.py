"""Running the viewer on Panel's server."""
