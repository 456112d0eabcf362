"""What the estimators find of their runs and their fit."""
