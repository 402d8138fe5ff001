"""Heart rate variability. A series is the NN interval that ends at each beat, in ms, or NaN."""
