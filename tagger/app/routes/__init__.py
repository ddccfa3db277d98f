"""The routes under ``/api/``: each parses, calls a workflow and returns JSON."""
