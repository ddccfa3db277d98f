"""What tagger stores in a file: the analysis, the DJ's edits and the undo note."""
