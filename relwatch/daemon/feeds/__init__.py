"""The live feeds: each protocol joined to the tag mapping, and that to the journal."""
