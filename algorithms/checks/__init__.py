"""How good an estimate is, and why. Each algorithm has its dialog here, and its job beside it."""
