"""The running program: journal, assessment cycle, feeds, outputs, HTTP and the command line."""
