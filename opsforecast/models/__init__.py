"""Series to fitted model to predictive distribution."""
