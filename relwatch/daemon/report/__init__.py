"""One assessment as a single HTML file, to be printed or filed. It has no script."""
