"""The dashboard in the browser. Its scripts and stylesheets are in `assets/screen/`."""
