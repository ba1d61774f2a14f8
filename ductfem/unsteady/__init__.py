"""Start-up, cessation and pulsating flow."""
