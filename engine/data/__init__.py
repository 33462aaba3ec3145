"""From samples, files and downloads to aligned returns."""
