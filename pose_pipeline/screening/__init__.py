"""What in a recording cannot be true, and what to do about it.

Every rule asks whether a body could do this, and never whether a healthy one would.
"""
