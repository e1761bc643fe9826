"""Show the Python: scripts that repeat what is on screen."""
