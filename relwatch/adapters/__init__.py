"""One folder per outside system or file format. The modules beside them are what they share."""
