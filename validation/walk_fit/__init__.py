"""The whole-walk fit against the lifter alone, on renderings of held-out people. All of this is simulation."""
