"""What the Capital page shows: a module for each of its sections."""
