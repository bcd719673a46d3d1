"""What `radiantd calc` works out beyond one call of a model."""
