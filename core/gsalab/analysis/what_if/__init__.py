"""What if some inputs had other distributions? Answered through the fitted model."""
