"""Model files: fetching published ones, and running and storing networks."""
