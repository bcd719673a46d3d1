"""The weather forecast, from an Open-Meteo address."""
