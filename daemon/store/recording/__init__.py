"""The flight recording of the cycle's inputs, and its replay."""
