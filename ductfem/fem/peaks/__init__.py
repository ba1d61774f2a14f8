"""The largest velocity, which lies between nodes, with a bound or an estimate of its error."""
