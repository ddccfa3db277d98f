"""Whose value wins in a tag: the DJ's, another program's or ours."""
