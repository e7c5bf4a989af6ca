"""The panels that try out a decision: advice, projections, the game and the simulator."""
