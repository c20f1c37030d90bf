"""The emulator: a fast statistical stand-in for the simulator, and the answers that it gives."""
