"""The Panel app, briefing images and the command. All statistics are in `scoring`."""
