"""Finding people, following them, and choosing the one who walks."""
