"""VirtualDJ, whose lists tagger reads and never writes."""
