"""The words of the notices from the estimators."""
