"""The veto after control. It knows no control law."""
