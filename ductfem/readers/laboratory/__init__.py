"""The tests in the files of rheometers and viscometers."""
