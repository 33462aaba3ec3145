"""What surrounds every page: its address, sidebar, progress, warnings and blocks."""
