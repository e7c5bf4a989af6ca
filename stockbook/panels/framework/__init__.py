"""What every panel is made of, whatever it computes: calls, controls, display and kept work."""
