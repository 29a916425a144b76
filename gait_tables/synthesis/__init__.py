"""Training data: real strides, varied into new walks, and filmed by simulated cameras."""
