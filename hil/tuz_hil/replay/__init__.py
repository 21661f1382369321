"""Logic-analyser captures, run through the firmware's own counter."""
