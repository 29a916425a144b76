"""What a camera is: its lens, and where it stands."""
