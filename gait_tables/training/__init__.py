"""Training the shipped networks, one file a network."""
