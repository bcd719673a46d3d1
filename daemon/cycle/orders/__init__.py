"""Orders from operators and SCADA."""
