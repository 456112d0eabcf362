"""The checks on which "Yes", and clearing an input, must rest. `outcomes.py` runs them all."""
